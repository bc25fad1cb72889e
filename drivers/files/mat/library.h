/* The matio library, loaded on first use. It is not thread-safe. */
#pragma once

#include <matio.h>

#include "drivers/shared_library.h"

#define MATIO_FUNCTIONS(X)        \
    X(Mat_LogInitFunc)            \
    X(Mat_Open)                   \
    X(Mat_Close)                  \
    X(Mat_GetVersion)             \
    X(Mat_SizeOfClass)            \
    X(Mat_VarReadNextInfo)        \
    X(Mat_VarReadData)            \
    X(Mat_VarReadDataAll)         \
    X(Mat_VarReadDataLinear)      \
    X(Mat_VarFree)                \
    X(Mat_VarGetNumberOfFields)   \
    X(Mat_VarGetStructFieldnames) \
    X(Mat_VarGetStructFieldByIndex)

typedef struct {
    MATIO_FUNCTIONS(SYMBOL_POINTER)
} Matio;

const Matio *matio_load(Error *error);
/* The first error that matio has logged since the last call, or NULL. It reports some in no other
 * way. */
const char *matio_take_complaint(void);
