#include "tools/process/folder.h"

#include <assert.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "tools/output_file.h"

#define MAX_FILES 16
#define MAX_NAME 64

typedef struct {
    const char *name;
    char path[PATH_MAX];
    OutputFile *file; /* NULL unless this run writes it */
} Claim;

struct Folder {
    char path[PATH_MAX - MAX_NAME];
    bool overwrite;
    size_t claim_count, file_count;
    Claim claims[MAX_FILES];
    OutputFile *files[MAX_FILES]; /* with the scratch files, the oldest first */
};

Folder *folder_create(const char *path, bool overwrite, Error *error)
{
    size_t length = strlen(path);
    if (length == 0 || length >= PATH_MAX - MAX_NAME) {
        error_set_usage(error, "the name of the output folder is %s",
                        length ? "too long" : "empty");
        return NULL;
    }
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISDIR(status.st_mode)) {
        error_set(error, "%s exists and is not a folder; choose another name", path);
        return NULL;
    }
    Folder *folder = calloc(1, sizeof *folder);
    if (!folder) {
        error_out_of_memory(error);
        return NULL;
    }
    while (length && path[length - 1] == '/')
        length--;
    snprintf(folder->path, sizeof folder->path, "%.*s", (int)length, path);
    folder->overwrite = overwrite;
    return folder;
}

void folder_claim(Folder *folder, const char *name)
{
    assert(folder->claim_count < MAX_FILES && strlen(name) < MAX_NAME);
    Claim *claim = &folder->claims[folder->claim_count++];
    claim->name = name;
    stpcpy(stpcpy(stpcpy(claim->path, folder->path), "/"), name);
}

bool folder_check_claims(const Folder *folder, Error *error)
{
    for (size_t i = 0; i < folder->claim_count; i++)
        if (!output_path_check(folder->claims[i].path, folder->overwrite, error))
            return false;
    return true;
}

bool folder_protect(const Folder *folder, const char *input, Error *error)
{
    struct stat wanted, found;
    if (stat(input, &wanted) != 0)
        return true;
    for (size_t i = 0; i < folder->claim_count; i++)
        if (stat(folder->claims[i].path, &found) == 0 && found.st_dev == wanted.st_dev &&
            found.st_ino == wanted.st_ino)
            return error_set(error,
                             "%s is an input, and the results would replace it; choose another "
                             "folder with --out",
                             folder->claims[i].path);
    return true;
}

static OutputFile *add_file(Folder *folder, const char *path, bool overwrite, Error *error)
{
    assert(folder->file_count < MAX_FILES);
    OutputFile *file = output_file_create(path, overwrite, error);
    if (file)
        folder->files[folder->file_count++] = file;
    return file;
}

FILE *folder_open(Folder *folder, const char *name, Error *error)
{
    Claim *claim = folder->claims;
    for (; strcmp(claim->name, name) != 0; claim++)
        assert(claim + 1 < folder->claims + folder->claim_count);
    claim->file = add_file(folder, claim->path, folder->overwrite, error);
    return claim->file ? output_file_stream(claim->file) : NULL;
}

/* It lies beside the results, as /tmp is often held in memory. It never takes the name that it
 * borrows, which only serves in messages. */
FILE *folder_open_scratch(Folder *folder, Error *error)
{
    OutputFile *file = add_file(folder, folder->claims[folder->claim_count - 1].path, true, error);
    return file ? output_file_stream(file) : NULL;
}

bool folder_check(const Folder *folder, Error *error)
{
    for (size_t i = 0; i < folder->file_count; i++)
        if (!output_file_check(folder->files[i], error))
            return false;
    return true;
}

bool folder_commit(Folder *folder, Error *error)
{
    OutputFile *files[MAX_FILES];
    const char *stale[MAX_FILES + 1] = {folder->claims[folder->claim_count - 1].path};
    size_t count = 0, stale_count = 1;
    for (size_t i = 0; i < folder->claim_count; i++) {
        if (folder->claims[i].file)
            files[count++] = folder->claims[i].file;
        else
            stale[stale_count++] = folder->claims[i].path;
    }
    return folder_check(folder, error) &&
           output_files_commit(files, count, stale, folder->overwrite ? stale_count : 0, error);
}

void folder_destroy(Folder *folder)
{
    if (!folder)
        return;
    /* The oldest file created the folder, and can remove it only once the others are gone. */
    while (folder->file_count)
        output_file_destroy(folder->files[--folder->file_count]);
    free(folder);
}
