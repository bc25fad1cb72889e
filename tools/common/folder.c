#include "tools/common/folder.h"

#include <assert.h>
#include <dirent.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/common/inputs.h"
#include "tools/common/output_file.h"

#define MAX_FILES 32
#define MAX_NAME 64

typedef struct {
    const char *name;
    char path[PATH_MAX];
    OutputFile *file; /* NULL unless this run writes it */
} Claim;

typedef struct {
    size_t count;
    char **items;
} Paths;

struct Folder {
    char path[PATH_MAX - MAX_NAME];
    bool overwrite;
    size_t claim_count, file_count;
    Claim claims[MAX_FILES];
    OutputFile *files[MAX_FILES]; /* with the scratch files, the oldest first */
    const char *pattern;          /* the name with a '#', or NULL */
    size_t numbered_count;
    OutputFile **numbered;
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
    if (strchr(name, '#')) {
        folder->pattern = name;
        return;
    }
    Claim *claim = &folder->claims[folder->claim_count++];
    claim->name = name;
    stpcpy(stpcpy(stpcpy(claim->path, folder->path), "/"), name);
}

static void numbered_path(const Folder *folder, uint64_t number, char path[PATH_MAX])
{
    const char *mark = strchr(folder->pattern, '#');
    snprintf(path, PATH_MAX, "%s/%.*s%" PRIu64 "%s", folder->path, (int)(mark - folder->pattern),
             folder->pattern, number, mark + 1);
}

/* Whether numbered_path could give this name. */
static bool is_numbered(const Folder *folder, const char *name, char path[PATH_MAX])
{
    size_t prefix = strcspn(folder->pattern, "#");
    if (strncmp(name, folder->pattern, prefix) != 0 || name[prefix] < '1' || name[prefix] > '9')
        return false;
    numbered_path(folder, strtoull(name + prefix, NULL, 10), path);
    return strcmp(strrchr(path, '/') + 1, name) == 0;
}

static bool add_path(Paths *paths, const char *path, Error *error)
{
    char **items = reallocarray(paths->items, paths->count + 1, sizeof *items);
    if (items)
        paths->items = items;
    if (!items || !(items[paths->count] = strdup(path)))
        return error_out_of_memory(error);
    paths->count++;
    return true;
}

static void release_paths(Paths *paths)
{
    while (paths->count)
        free(paths->items[--paths->count]);
    free(paths->items);
}

/* Adds the files with numbered names that are in the folder now. */
static bool find_numbered(const Folder *folder, Paths *paths, Error *error)
{
    DIR *listing = folder->pattern ? opendir(*folder->path ? folder->path : "/") : NULL;
    if (!listing)
        return true;
    bool ok = true;
    char path[PATH_MAX];
    for (const struct dirent *entry; ok && (entry = readdir(listing));)
        if (is_numbered(folder, entry->d_name, path))
            ok = add_path(paths, path, error);
    closedir(listing);
    return ok;
}

static bool find_claimed(const Folder *folder, Paths *paths, Error *error)
{
    for (size_t i = 0; i < folder->claim_count; i++)
        if (!add_path(paths, folder->claims[i].path, error))
            return false;
    return find_numbered(folder, paths, error);
}

bool folder_check_claims(const Folder *folder, Error *error)
{
    Paths claimed = {0};
    bool ok = find_claimed(folder, &claimed, error);
    for (size_t i = 0; ok && i < claimed.count; i++)
        ok = output_path_check(claimed.items[i], folder->overwrite, error);
    release_paths(&claimed);
    return ok;
}

static bool is_among(const char *path, const char *const *others, size_t count)
{
    if (access(path, F_OK) != 0) /* as most are: ask once, not for each of a batch's inputs */
        return false;
    for (size_t i = 0; i < count; i++)
        if (inputs_same_file(path, others[i]))
            return true;
    return false;
}

bool folder_protect(const Folder *folder, const char *const *inputs, size_t count, Error *error)
{
    Paths claimed = {0};
    bool ok = find_claimed(folder, &claimed, error);
    for (size_t i = 0; ok && i < claimed.count; i++)
        if (is_among(claimed.items[i], inputs, count))
            ok = error_set(error,
                           "%s is an input, and the results would replace it; choose another "
                           "folder with --out",
                           claimed.items[i]);
    release_paths(&claimed);
    return ok;
}

static OutputFile *add_file(Folder *folder, OutputFile *file)
{
    assert(folder->file_count < MAX_FILES);
    if (file)
        folder->files[folder->file_count++] = file;
    return file;
}

static Claim *find_claim(Folder *folder, const char *name)
{
    Claim *claim = folder->claims;
    for (; strcmp(claim->name, name) != 0; claim++)
        assert(claim + 1 < folder->claims + folder->claim_count);
    return claim;
}

FILE *folder_open(Folder *folder, const char *name, Error *error)
{
    Claim *claim = find_claim(folder, name);
    claim->file = add_file(folder, output_file_create(claim->path, folder->overwrite, error));
    return claim->file ? output_file_stream(claim->file) : NULL;
}

FILE *folder_open_numbered(Folder *folder, uint64_t number, Error *error)
{
    OutputFile **files =
        reallocarray(folder->numbered, folder->numbered_count + 1, sizeof(OutputFile *));
    if (!files) {
        error_out_of_memory(error);
        return NULL;
    }
    folder->numbered = files;
    char path[PATH_MAX];
    numbered_path(folder, number, path);
    OutputFile *file = output_file_create(path, folder->overwrite, error);
    if (!file)
        return NULL;
    files[folder->numbered_count++] = file;
    return output_file_stream(file);
}

bool folder_close_numbered(Folder *folder, Error *error)
{
    return output_file_close(folder->numbered[folder->numbered_count - 1], error);
}

/* It lies beside the results, as /tmp is often held in memory. */
FILE *folder_open_scratch(Folder *folder, const char *name, Error *error)
{
    const char *path = find_claim(folder, name)->path;
    OutputFile *file = add_file(folder, output_file_create_scratch(path, error));
    return file ? output_file_stream(file) : NULL;
}

void folder_copy_scratch(FILE *scratch, FILE *out)
{
    fseek(scratch, 0, SEEK_SET);
    char chunk[BUFSIZ];
    for (size_t length; (length = fread(chunk, 1, sizeof chunk, scratch)) > 0;)
        fwrite(chunk, 1, length, out);
}

bool folder_check(const Folder *folder, Error *error)
{
    for (size_t i = 0; i < folder->file_count; i++)
        if (!output_file_check(folder->files[i], error))
            return false;
    return true;
}

static bool find_stale(const Folder *folder, Paths *stale, Error *error)
{
    if (!folder->overwrite)
        return true;
    bool ok = add_path(stale, folder->claims[folder->claim_count - 1].path, error);
    for (size_t i = 0; ok && i < folder->claim_count; i++)
        if (!folder->claims[i].file)
            ok = add_path(stale, folder->claims[i].path, error);
    return ok && find_numbered(folder, stale, error);
}

bool folder_commit(Folder *folder, Error *error)
{
    OutputFile **files = calloc(folder->numbered_count + MAX_FILES, sizeof(OutputFile *));
    if (!files)
        return error_out_of_memory(error);
    size_t count = 0;
    for (; count < folder->numbered_count; count++)
        files[count] = folder->numbered[count];
    for (size_t i = 0; i < folder->claim_count; i++)
        if (folder->claims[i].file)
            files[count++] = folder->claims[i].file;
    Paths stale = {0};
    bool ok =
        folder_check(folder, error) && find_stale(folder, &stale, error) &&
        output_files_commit(files, count, (const char *const *)stale.items, stale.count, error);
    release_paths(&stale);
    free(files);
    return ok;
}

void folder_destroy(Folder *folder)
{
    if (!folder)
        return;
    while (folder->numbered_count)
        output_file_destroy(folder->numbered[--folder->numbered_count]);
    free(folder->numbered);
    /* The oldest file created the folder, and can remove it only once the others are gone. */
    while (folder->file_count)
        output_file_destroy(folder->files[--folder->file_count]);
    free(folder);
}
