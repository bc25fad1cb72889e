/* Version 4 of MAT has no mark. Each variable starts with five 32-bit integers and its name, which
 * allow so few values that they serve as one. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define VERSION4_HEADER_BYTES (20 + 256)

/* The size of the variable that starts with these bytes, or 0 if none does. */
uint64_t version4_element_bytes(const unsigned char *head, size_t size);
