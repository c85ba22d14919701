/* Whole reads and writes of open files. A failure leaves its cause in errno too. */
#ifndef DFRC_FILES_H
#define DFRC_FILES_H

#include "common/common.h"

/* What lies past the file's end reads as zeros. */
bool dfrc_file_read(int file, uint64_t offset, uint8_t *bytes, size_t length, dfrc_error *error);

bool dfrc_file_write(int file, uint64_t offset, const uint8_t *bytes, size_t length,
                     dfrc_error *error);

/* For files that may be pipes. NULL stands for zeros. */
bool dfrc_file_append(int file, const uint8_t *bytes, uint64_t length, dfrc_error *error);

bool dfrc_file_length(int file, uint64_t *length, dfrc_error *error);

/* The CRC-64 of its first `length` bytes. */
bool dfrc_file_checksum(int file, uint64_t length, uint64_t *checksum, dfrc_error *error);

#endif
