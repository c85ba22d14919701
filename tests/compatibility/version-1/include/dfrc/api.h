/* Linkage macros. Freestanding: the tag's firmware includes this too. */
#ifndef DFRC_API_H
#define DFRC_API_H

#if defined(__GNUC__)
#define DFRC_API __attribute__((visibility("default")))
#else
#define DFRC_API
#endif

#ifdef __cplusplus
#define DFRC_BEGIN_C extern "C" {
#define DFRC_END_C }
#else
#define DFRC_BEGIN_C
#define DFRC_END_C
#endif

#endif
