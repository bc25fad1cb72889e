#include "wire/keys.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zmq.h>

#include "base/log.h"

#define MAX_FILE_BYTES 16384

bool keys_generate(Keys *keys, Error *error)
{
    return zmq_curve_keypair(keys->public_key, keys->secret_key) == 0 ||
           error_set(error, "cannot make a key: %s", zmq_strerror(errno));
}

void keys_print(const Keys *keys, bool with_secret, FILE *out)
{
    fprintf(out, "# A ZeroMQ CURVE key. %s\n\nmetadata\ncurve\n    public-key = \"%s\"\n",
            with_secret ? "Keep this file secret, and on this computer."
                        : "This file is public: copy it to the other computer.",
            keys->public_key);
    if (with_secret)
        fprintf(out, "    secret-key = \"%s\"\n", keys->secret_key);
}

/* Takes the value of the first line that reads `name = "KEY"`, if that is a key. */
static bool find_key(const char *text, const char *name, char key[KEY_LETTERS + 1])
{
    for (const char *line = text; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, " \t\r\n");
        if (strncmp(line, name, strlen(name)) != 0)
            continue;
        const char *value = line + strlen(name);
        value += strspn(value, " \t");
        value += *value == '=';
        value += strspn(value, " \t");
        value += *value == '"' || *value == '\'';
        if (strcspn(value, "\"' \t\r\n") != KEY_LETTERS)
            return false;
        snprintf(key, KEY_LETTERS + 1, "%.*s", KEY_LETTERS, value);
        uint8_t bytes[KEY_BYTES];
        for (size_t i = 0; i < KEY_LETTERS; i++)
            if (key[i] < '!' || key[i] > '~')
                return false;
        return zmq_z85_decode(bytes, key);
    }
    return false;
}

static bool read_text(const char *path, char *text, struct stat *status, Error *error)
{
    int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return error_set_errno(error, "cannot open %s", path);
    ssize_t size = fstat(file, status) == 0 ? read(file, text, MAX_FILE_BYTES) : -1;
    bool done = size >= 0 || error_set_errno(error, "cannot read %s", path);
    close(file);
    if (done)
        text[size] = '\0';
    return done;
}

bool keys_read(const char *path, bool with_secret, Keys *keys, Error *error)
{
    *keys = (Keys){0};
    char text[MAX_FILE_BYTES + 1] = "";
    struct stat status = {0};
    if (!read_text(path, text, &status, error))
        return false;
    if (!find_key(text, "public-key", keys->public_key))
        return error_set(
            error, "%s holds no valid key: give a file from dyno keygen, as it was made", path);
    if (!with_secret)
        return true;
    if (!find_key(text, "secret-key", keys->secret_key))
        return error_set(error, "%s holds no secret key: give the file that ends in %s", path,
                         SECRET_KEY_SUFFIX);
    char derived[KEY_LETTERS + 1];
    if (zmq_curve_public(derived, keys->secret_key) != 0 || strcmp(derived, keys->public_key) != 0)
        return error_set(error, "the two keys in %s are no pair: make new ones with dyno keygen",
                         path);
    if (status.st_mode & S_IROTH)
        log_warning("every user can read the secret key %s: run chmod 600 on it", path);
    return true;
}
