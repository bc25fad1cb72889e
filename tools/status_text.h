/* The daemon's status, of docs/wire.md, for a person to read. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* Takes any JSON: what is missing counts as unknown. */
void status_print(const json_t *status, FILE *out);
