/* The command-line option of every program that can wait for its subscribers. */
#pragma once

#include "config/command.h"

#define SUBSCRIBERS_OPTION                                                       \
    {                                                                            \
        "subscribers", "N", "wait for N subscribers before starting (default 0)" \
    }

bool options_subscribers(const Arguments *arguments, size_t *count, Error *error);
