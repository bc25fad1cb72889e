#include "tools/view/catalogue.h"

#include <dirent.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/macros.h"
#include "tools/view/stored_results.h"

#define MAX_ENTRIES 20000
#define MAX_FOLDERS 20000
#define MAX_DEPTH 4

/* What lies about beside recordings, and is none. */
static const char *const passed_over[] = {
    "*.cfg", "*.md", "*.html", "*.json", "*.pdf",     "*.png",   "*.jpg",
    "*.svg", "*.py", "*.m",    "*.zip",  "*.partial", "*_hdr.*", "*.tdms_index",
};

typedef struct {
    char *path;
    bool is_results;
} Listed;

struct Catalogue {
    const char *path;
    char real_path[PATH_MAX];
    size_t folders, left_out, count;
    Listed entries[MAX_ENTRIES];
};

/* A link may lead anywhere. */
static bool lies_within(const Catalogue *catalogue, const char *path)
{
    char real[PATH_MAX];
    size_t length = strlen(catalogue->real_path);
    return realpath(path, real) && strncmp(real, catalogue->real_path, length) == 0 &&
           (length == 1 || real[length] == '/' || !real[length]);
}

static void add_entry(Catalogue *catalogue, const char *path, bool is_results)
{
    char *copy = catalogue->count < MAX_ENTRIES ? strdup(path) : NULL;
    if (copy)
        catalogue->entries[catalogue->count++] = (Listed){copy, is_results};
    else
        catalogue->left_out++;
}

static int may_be_recording(const struct dirent *entry)
{
    for (size_t i = 0; i < COUNT_OF(passed_over); i++)
        if (fnmatch(passed_over[i], entry->d_name, FNM_CASEFOLD) == 0)
            return false;
    return entry->d_name[0] != '.';
}

static void add_path(Catalogue *catalogue, const char *path, int depth);

static void add_folder(Catalogue *catalogue, const char *folder, int depth)
{
    struct dirent **found;
    int count = depth < MAX_DEPTH && catalogue->folders++ < MAX_FOLDERS
                    ? scandir(folder, &found, may_be_recording, versionsort)
                    : -1;
    if (count < 0) {
        catalogue->left_out++;
        return;
    }
    const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
    for (int i = 0; i < count; i++) {
        char *path;
        if (asprintf(&path, "%s%s%s", folder, slash, found[i]->d_name) >= 0) {
            add_path(catalogue, path, depth + 1);
            free(path);
        }
        free(found[i]);
    }
    free(found);
}

static void add_path(Catalogue *catalogue, const char *path, int depth)
{
    struct stat about;
    if (!lies_within(catalogue, path) || stat(path, &about) != 0)
        catalogue->left_out++;
    else if (S_ISREG(about.st_mode) && !stored_results_is_index(path))
        add_entry(catalogue, path, false);
    else if (S_ISDIR(about.st_mode) && stored_results_are_in(path))
        add_entry(catalogue, path, true);
    else if (S_ISDIR(about.st_mode))
        add_folder(catalogue, path, depth);
}

static void forget(Catalogue *catalogue)
{
    while (catalogue->count)
        free(catalogue->entries[--catalogue->count].path);
    catalogue->folders = catalogue->left_out = 0;
}

Catalogue *catalogue_create(const char *path, Error *error)
{
    Catalogue *catalogue = calloc(1, sizeof *catalogue);
    if (!catalogue) {
        error_out_of_memory(error);
        return NULL;
    }
    catalogue->path = path;
    if (!realpath(path, catalogue->real_path)) {
        error_set_errno(error, "cannot open %s", path);
    } else {
        add_path(catalogue, path, 0);
        if (catalogue->count)
            return catalogue;
        error_set(error, "%s is no recording, and holds none, nor any results of dyno process",
                  path);
    }
    catalogue_destroy(catalogue);
    return NULL;
}

void catalogue_destroy(Catalogue *catalogue)
{
    if (catalogue)
        forget(catalogue);
    free(catalogue);
}

/* Within the folder, or else the last part of the path itself. */
static const char *name_of(const Catalogue *catalogue, const Listed *entry)
{
    const char *rest = entry->path + strlen(catalogue->path);
    return *rest ? rest + (*rest == '/') : basename(catalogue->real_path);
}

/* The name in ASCII, as its bytes need not be UTF-8. */
static const char *key_of(const char *name, char key[3 * PATH_MAX])
{
    char *end = key;
    for (const unsigned char *c = (const unsigned char *)name; *c; c++)
        end += sprintf(end, *c < ' ' || *c > '~' || *c == '%' ? "%%%02x" : "%c", *c);
    *end = '\0';
    return key;
}

void catalogue_write(Catalogue *catalogue, JsonWriter *json)
{
    forget(catalogue);
    add_path(catalogue, catalogue->path, 0);
    json_put_string(json, "path", catalogue->path);
    json_put_count(json, "left_out", catalogue->left_out);
    json_open_array(json, "entries");
    for (const Listed *entry = catalogue->entries; entry < catalogue->entries + catalogue->count;
         entry++) {
        char key[3 * PATH_MAX];
        json_open_object(json, NULL);
        json_put_string(json, "name", name_of(catalogue, entry));
        json_put_string(json, "key", key_of(name_of(catalogue, entry), key));
        json_put_bool(json, "is_results", entry->is_results);
        json_close_object(json);
    }
    json_close_array(json);
}

bool catalogue_find(const Catalogue *catalogue, const char *key, CatalogueEntry *entry,
                    Error *error)
{
    for (size_t i = 0; i < catalogue->count; i++) {
        const Listed *listed = &catalogue->entries[i];
        char own[3 * PATH_MAX];
        if (strcmp(key, key_of(name_of(catalogue, listed), own)) != 0 ||
            !lies_within(catalogue, listed->path))
            continue;
        snprintf(entry->path, sizeof entry->path, "%s", listed->path);
        entry->is_results = listed->is_results;
        return true;
    }
    return error_set(error, "%s holds no such recording: reload the page", catalogue->path);
}
