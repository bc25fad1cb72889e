#include "drivers/recording.h"

#include "base/log.h"
#include "config/changes.h"
#include "drivers/files/capture/capture.h"
#include "drivers/files/formats.h"

/* The settings that a recording carries are known only once it is open, and bear on how it opens:
 * so such a recording is opened twice. */
static bool open_with_layers(Recording *recording, const char *path, const SettingsLayers *layers,
                             bool needs_rate, Error *error)
{
    *recording = (Recording){.settings = settings_create(layers, error)};
    if (recording->settings)
        recording->source = formats_open(path, recording->settings, needs_rate, error);
    if (!recording->source)
        recording_close(recording);
    return recording->source != NULL;
}

/* A --set is meant, but a file for the whole lab holds much that is not. */
static void warn_of_changes(const Recording *recording, const char *path)
{
    SettingsLayers carried = {.embedded = source_info(recording->source)->settings};
    Settings *own = settings_create(&carried, &(Error){0});
    ShortString changes =
        own ? changes_of_measurement(own, recording->settings) : (ShortString){""};
    if (*changes.text)
        log_warning("%s carries settings of its own, and those given replace them: %s. If that is "
                    "not meant, leave out --config",
                    path, changes.text);
    settings_destroy(own);
}

/* The layers may make sense only on top of the recording's own, as sensor.x[0].damping does. */
static bool open_first(Recording *recording, const char *path, const SettingsLayers *layers,
                       bool needs_rate, Error *error)
{
    static const Settings none;
    return open_with_layers(recording, path, layers, needs_rate, error) ||
           (driver_for_file(path, &none, &(Error){0}) == &capture_driver &&
            open_with_layers(recording, path, &(SettingsLayers){0}, needs_rate, error));
}

static bool open_recording(Recording *recording, const char *path, const SettingsLayers *layers,
                           bool needs_rate, Error *error)
{
    if (!open_first(recording, path, layers, needs_rate, error))
        return false;
    SettingsLayers all = *layers;
    all.embedded = source_info(recording->source)->settings;
    if (!all.embedded && !capture_header_of(recording->source))
        return true;
    Recording first = *recording;
    bool opened = open_with_layers(recording, path, &all, needs_rate, error) ||
                  error_prefix(error, "%s", path);
    recording_close(&first);
    if (opened && all.embedded && layers->file_count)
        warn_of_changes(recording, path);
    return opened;
}

bool recording_open(Recording *recording, const char *path, const SettingsLayers *layers,
                    Error *error)
{
    return open_recording(recording, path, layers, true, error);
}

bool recording_inspect(Recording *recording, const char *path, const SettingsLayers *layers,
                       Error *error)
{
    return open_recording(recording, path, layers, false, error);
}

void recording_close(Recording *recording)
{
    source_close(recording->source);
    settings_destroy(recording->settings);
    *recording = (Recording){0};
}
