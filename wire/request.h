/* A request to the control socket, as in docs/daemon.md. Its sender is not trusted, and none of
 * what passes here can name a file. */
#pragma once

#include <stddef.h>

#include "base/error.h"

#define CONTROL_VERSION 1
#define REQUEST_MAX_BYTES 16384
#define REQUEST_MAX_SETTINGS 32
#define REQUEST_SETTING_SIZE 512

typedef enum {
    REQUEST_STATUS,
    REQUEST_RECORD_START,
    REQUEST_RECORD_STOP,
    REQUEST_ZERO,
    REQUEST_SET,
    REQUEST_RELOAD,
    REQUEST_RESET,
    REQUEST_MEASURE,
} RequestKind;

typedef struct {
    RequestKind kind;
    bool now; /* end a cut rather than wait for its end */
    size_t assignment_count;
    char assignments[REQUEST_MAX_SETTINGS][REQUEST_SETTING_SIZE]; /* as for --set */
} Request;

/* The command's public name. */
const char *request_name(RequestKind kind);
bool request_parse(Request *request, const void *text, size_t size, Error *error);
