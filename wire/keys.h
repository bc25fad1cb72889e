/* CURVE keys, in the files that CZMQ and pyzmq also use: NAME.key holds the public key, and
 * NAME.key_secret both. */
#pragma once

#include <stdio.h>

#include "base/error.h"

#define KEY_BYTES 32
#define KEY_LETTERS 40
#define PUBLIC_KEY_SUFFIX ".key"
#define SECRET_KEY_SUFFIX ".key_secret"

/* In Z85. */
typedef struct {
    char public_key[KEY_LETTERS + 1];
    char secret_key[KEY_LETTERS + 1]; /* empty when only the public one is known */
} Keys;

bool keys_generate(Keys *keys, Error *error);
void keys_print(const Keys *keys, bool with_secret, FILE *out);
/* With `with_secret`, a file that lacks the secret key is an error. */
bool keys_read(const char *path, bool with_secret, Keys *keys, Error *error);
