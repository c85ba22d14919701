#include "common/common.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { ALIGNMENT = 64, SLACK = 128 };
static const size_t MAX_OBJECT_BYTES = (size_t)1 << 31;

const char *dfrc_version(void) {
    return DFRC_VERSION;
}

void dfrc_set_error(dfrc_error *error, const char *format, ...) {
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void dfrc_append_error(dfrc_error *error, const char *format, ...) {
    if (!error)
        return;
    const size_t used = strlen(error->message);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message + used, sizeof error->message - used, format, arguments);
    va_end(arguments);
}

bool dfrc_check_range(const char *name, double value, double low, double high, dfrc_error *error) {
    if (value >= low && value <= high)
        return true;
    return dfrc_fail(error, "%s is %.10g; it must be from %.10g to %.10g", name, value, low, high);
}

bool dfrc_sized_read(dfrc_sized type, void *ours, const void *theirs, dfrc_error *error) {
    const size_t size = *(const size_t *)theirs;
    if (size < type.least)
        return dfrc_fail(error,
                         "a %s has size %zu; set that field to the struct's sizeof, and start "
                         "settings with their _init function",
                         type.name, size);
    if (size > type.known)
        return dfrc_fail(error,
                         "a %s has size %zu, but libdfrc " DFRC_VERSION
                         " knows only %zu bytes of it; "
                         "set that field to the struct's sizeof, or install a newer library",
                         type.name, size, type.known);
    memcpy(ours, theirs, size);
    return true;
}

void dfrc_sized_write(void *theirs, size_t size, const void *ours, size_t known) {
    if (size < sizeof size)
        return;
    memset(theirs, 0, size);
    memcpy(theirs, ours, min_size(size, known));
    *(size_t *)theirs = size;
}

void *dfrc_arena_take(dfrc_arena *arena, size_t count, size_t size) {
    if (arena->failed || count > (MAX_OBJECT_BYTES - arena->bytes) / size) {
        arena->failed = true;
        return NULL;
    }
    /* calloc leaves pages untouched until they are used; aligned_alloc and memset would not. */
    char *block = calloc(1, sizeof(void *) + ALIGNMENT + count * size + SLACK);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    memcpy(block, (const void *)&arena->last, sizeof(void *));
    arena->last = block;
    arena->bytes += count * size;
    char *start = block + sizeof(void *);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT) % ALIGNMENT;
}

bool dfrc_arena_check(const dfrc_arena *arena, dfrc_error *error) {
    return !arena->failed ||
           dfrc_fail(error, "these sizes need more memory than is free, or than the 2 GiB that one "
                            "object may take; use fewer words, taps, pulses or threads");
}

void *dfrc_object_create(size_t size, dfrc_error *error) {
    dfrc_arena arena = {0};
    dfrc_arena *object = dfrc_arena_take(&arena, 1, size);
    if (!dfrc_arena_check(&arena, error))
        return NULL;
    *object = arena;
    return object;
}

void dfrc_object_destroy(void *object) {
    void *block = object ? ((dfrc_arena *)object)->last : NULL;
    while (block) {
        void *previous;
        memcpy((void *)&previous, block, sizeof previous);
        free(block);
        block = previous;
    }
}
