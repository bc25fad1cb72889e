#include "tools/common/model_file.h"

#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "base/macros.h"
#include "base/short_string.h"

/* From the folder of the program: as installed, in build/bin, and in build/asan/bin. */
static const char *const shipped_folders[] = {"../share/dynod/models", "../../config/models",
                                              "../../../config/models"};

static bool open_shipped_folder(char folder[PATH_MAX])
{
    char program[PATH_MAX];
    if (!realpath("/proc/self/exe", program))
        return false;
    *strrchr(program, '/') = '\0';
    for (size_t i = 0; i < COUNT_OF(shipped_folders); i++)
        if (snprintf(folder, PATH_MAX, "%s/%s", program, shipped_folders[i]) < PATH_MAX &&
            access(folder, R_OK) == 0)
            return true;
    return false;
}

static bool find_shipped(const char *name, char path[PATH_MAX], Error *error)
{
    char folder[PATH_MAX];
    glob_t found = {0};
    ShortString names = {""};
    bool known = false;
    if (open_shipped_folder(folder) && snprintf(path, PATH_MAX, "%s/*.cfg", folder) < PATH_MAX)
        glob(path, 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc && !known; i++) {
        const char *file = strrchr(found.gl_pathv[i], '/') + 1;
        ShortString stem = short_string_of("%.*s", (int)(strlen(file) - strlen(".cfg")), file);
        known = strcmp(name, stem.text) == 0 || strcmp(name, file) == 0;
        short_string_add_item(&names, stem.text);
        snprintf(path, PATH_MAX, "%s", found.gl_pathv[i]);
    }
    globfree(&found);
    return known || error_set(error, "--model %s is neither a file nor a shipped model (%s)", name,
                              *names.text ? names.text : "none is installed");
}

/* Without this, a file with no model would pass for the model of an earlier one. */
static bool check_model(const char *path, Error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
        return error_set(error, "--model %s is a folder; name the model.cfg in it", path);
    Settings *alone = settings_create(&(SettingsLayers){.file_count = 1, .files = &path}, error);
    bool done = alone &&
                (alone->model.law || error_set(error,
                                               "%s has no model.law; dyno calibrate writes a model "
                                               "file, and other settings go with --config",
                                               path));
    settings_destroy(alone);
    return done;
}

Settings *settings_with_model(const Arguments *arguments, Error *error)
{
    SettingsLayers layers = arguments_layers(arguments);
    const char *model = arguments_option(arguments, "model");
    char shipped[PATH_MAX];
    if (!model)
        return settings_create(&layers, error);
    if (!strchr(model, '/') && access(model, F_OK) != 0) {
        if (!find_shipped(model, shipped, error))
            return NULL;
        model = shipped;
    }
    if (!check_model(model, error))
        return NULL;

    const char **files = calloc(layers.file_count + 1, sizeof *files);
    if (!files) {
        error_out_of_memory(error);
        return NULL;
    }
    memcpy(files, layers.files, layers.file_count * sizeof *files);
    files[layers.file_count++] = model;
    layers.files = files;
    Settings *settings = settings_create(&layers, error);
    free(files);
    return settings;
}

const char *model_doubt(const Law *law, const Tool *tool)
{
    if (law == &micro_law && tool->edge_radius_mm <= 0)
        return "the micro law depends on tool.edge_radius_mm, which is not given, so the edge "
               "is taken as perfectly sharp";
    return NULL;
}

void model_check_tool(const Material *material, const Tool *tool)
{
    const char *doubt = model_doubt(material->law, tool);
    if (doubt)
        log_warning("%s", doubt);
}
