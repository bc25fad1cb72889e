/* dyno keygen: makes a computer's pair of CURVE keys. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "config/command.h"
#include "wire/keys.h"

/* The file is private from the start if it holds the secret, and is gone again after a failure. */
static bool write_keys(const char *path, const Keys *keys, bool with_secret, Error *error)
{
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, with_secret ? 0600 : 0644);
    if (file < 0 && errno == EEXIST)
        return error_set(error, "%s exists, and a key is never overwritten: choose another name",
                         path);
    if (file < 0)
        return error_set_errno(error, "cannot create %s", path);
    FILE *out = fdopen(file, "w");
    if (out)
        keys_print(keys, with_secret, out);
    bool done = (out && fflush(out) == 0 && fsync(file) == 0) ||
                error_set_errno(error, "cannot write %s", path);
    if (out)
        fclose(out);
    else
        close(file);
    if (!done)
        unlink(path);
    return done;
}

static bool run(const Arguments *arguments, Error *error)
{
    const char *name = arguments_operand(arguments, 0);
    size_t length = strlen(name);
    char public_path[PATH_MAX], secret_path[PATH_MAX];
    if (length == 0 || name[length - 1] == '/' || length + sizeof SECRET_KEY_SUFFIX > PATH_MAX)
        return error_set_usage(error, "give the key a name, such as lab-pc or keys/lab-pc");
    snprintf(public_path, sizeof public_path, "%s%s", name, PUBLIC_KEY_SUFFIX);
    snprintf(secret_path, sizeof secret_path, "%s%s", name, SECRET_KEY_SUFFIX);
    Keys keys;
    if (!keys_generate(&keys, error) || !write_keys(secret_path, &keys, true, error))
        return false;
    if (!write_keys(public_path, &keys, false, error)) {
        unlink(secret_path);
        return false;
    }
    printf("%s\n%s\n", secret_path, public_path);
    log_info("keep the first here, as security.secret_key_file; copy the second to the other "
             "computer");
    return true;
}

const Command keygen_command = {
    .name = "dyno keygen",
    .operands = "NAME",
    .summary = "Make the keys that let computers connect over a network",
    .description = "Writes NAME.key_secret, which only you can read, and the public NAME.key. It\n"
                   "never overwrites a file. Each computer needs a pair of its own, and names its\n"
                   "secret in security.secret_key_file.\n"
                   "\n"
                   "Copy each client's NAME.key into the lab PC's security.client_keys_directory,\n"
                   "and the lab PC's to each client, as its security.server_key_file.\n"
                   "\n"
                   "Example:\n"
                   "  dyno keygen lab-pc",
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
