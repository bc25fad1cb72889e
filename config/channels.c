/* Binds the channels in the settings to the columns of a source. */
#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/short_string.h"
#include "config/column_names.h"
#include "config/settings.h"
#include "config/shortcuts.h"
#include "config/table.h"

static bool is_one_of(const char *word, const char *const *words)
{
    for (; *words; words++)
        if (strcasecmp(word, *words) == 0)
            return true;
    return false;
}

static bool is_newtons(const char *unit)
{
    return is_one_of(unit, (const char *const[]){"N", "newton", "newtons", NULL});
}

static ShortString column_label(const ScanLayout *layout, size_t index)
{
    const char *name = layout->columns[index].name;
    return *name ? short_string_of("%zu \"%s\"", index, name) : short_string_of("%zu", index);
}

static ShortString list_columns(const ScanLayout *layout)
{
    ShortString list = {""};
    for (size_t i = 0; i < layout->column_count; i++)
        short_string_add_item(&list, column_label(layout, i).text);
    return list;
}

static bool is_time(const Column *column)
{
    return is_one_of(column->name, (const char *const[]){"time", "t", NULL}) ||
           strcmp(column->unit, "s") == 0;
}

/* The first columns that could be forces. Returns how many. */
static int propose_columns(const ScanLayout *layout, size_t columns[AXES])
{
    int count = 0;
    for (size_t i = 0; i < layout->column_count && count < AXES; i++)
        if (!is_time(&layout->columns[i]))
            columns[count++] = i;
    return count;
}

static ShortString columns_flag(const ScanLayout *layout)
{
    size_t columns[AXES];
    ShortString flag = {""};
    for (int axis = 0, count = propose_columns(layout, columns); axis < count; axis++)
        short_string_add(&flag, "%sf%c=%zu", axis ? "," : "--columns ", 'x' + axis, columns[axis]);
    return flag;
}

static bool refuse_unnamed(const ScanLayout *layout, const char *cause, bool offer_flag,
                           Error *error)
{
    size_t columns[AXES];
    ShortString example = {""}, command = {""};
    for (int axis = 0, count = propose_columns(layout, columns); axis < count; axis++)
        short_string_add(&example, "%s{ name = \"f%c\"; column = %zu; newtons_per_volt = 1; }",
                         axis ? ",\n               " : "", 'x' + axis, columns[axis]);
    if (offer_flag && shortcuts_apply())
        command = short_string_of(", as in\n  %s\nor",
                                  shortcuts_command_with(columns_flag(layout).text).text);
    return error_set(error,
                     "%s. The columns are %.300s. Say what they measure%s in a file for --config, "
                     "in this form:\n  channels = ( %s );",
                     cause, list_columns(layout).text, command.text, example.text);
}

static bool has_force(const ChannelMap *map)
{
    for (size_t i = 0; i < map->count; i++)
        if (map->channels[i].role <= ROLE_FZ)
            return true;
    return false;
}

static bool map_by_headings(const ScanLayout *layout, ChannelMap *map, Error *error)
{
    /* A name does not tell how many pulses a tacho gives, so it must be asked for. */
    for (ChannelRole role = ROLE_FX; role < ROLE_TACHO; role++) {
        int best = 0;
        size_t matches = 0, column = 0;
        for (size_t i = 0; i < layout->column_count; i++) {
            int fit = column_name_fit(layout->columns[i].name, role_names[role]);
            if (fit > best) {
                best = fit;
                matches = 0;
                column = i;
            }
            matches += fit > 0 && fit == best;
        }
        if (matches > 1)
            return refuse_unnamed(
                layout, short_string_of("several columns are named %s", role_names[role]).text,
                true, error);
        if (matches == 1)
            map->channels[map->count++] = (Channel){role, column, 0, DEFAULT_THRESHOLD_V};
    }
    return has_force(map) || refuse_unnamed(layout, "no column is named Fx, Fy or Fz", true, error);
}

ShortString settings_columns_flag(const Settings *settings, const ScanLayout *layout)
{
    bool bound = settings->channels.count || map_by_headings(layout, &(ChannelMap){0}, &(Error){0});
    return bound ? (ShortString){""} : columns_flag(layout);
}

/* A reader takes the unit off a column's name, but a user types the heading as the file has it:
 * "Fx [kN]", "Fx in kN" or "fx_n". Neither "Fx_filtered" nor "Fx 2" is the column Fx. */
static bool is_name_with_unit(const Column *column, const char *heading)
{
    const size_t longest_symbol = strlen("lbf");
    size_t length = strlen(column->name);
    if (!length || strncasecmp(heading, column->name, length) != 0)
        return false;
    const char *joint = heading + length, *unit = joint + strspn(joint, " _/,");
    if (*unit == '[' || *unit == '(')
        return true;
    if (strncmp(unit, "in ", strlen("in ")) == 0)
        unit += strlen("in ");
    return *column->unit && unit > joint && *unit && strlen(unit) <= longest_symbol &&
           !strpbrk(unit, "0123456789");
}

/* How well a column answers to a name: 0 for not at all. */
static int likeness(const Column *column, const char *name)
{
    if (strcmp(column->name, name) == 0)
        return 3;
    if (strcasecmp(column->name, name) == 0)
        return 2;
    return is_name_with_unit(column, name);
}

static bool find_column(const ScanLayout *layout, const char *name, size_t *index, Error *error)
{
    int best = 0;
    size_t matches = 0;
    for (size_t i = 0; i < layout->column_count; i++) {
        int score = likeness(&layout->columns[i], name);
        if (score > best) {
            best = score;
            matches = 0;
            *index = i;
        }
        matches += score && score == best;
    }
    if (matches == 1)
        return true;
    return error_set(error, "%s named \"%s\"", matches ? "several columns are" : "no column is",
                     name);
}

static bool bind_channel(const ChannelSetting *setting, const ScanLayout *layout, ChannelMap *map,
                         Error *error)
{
    Channel channel = setting->channel;
    if (*setting->column_name && !find_column(layout, setting->column_name, &channel.column, error))
        return false;
    if (channel.column >= layout->column_count)
        return error_set(error, "there is no column %zu, counting from 0", channel.column);
    for (size_t i = 0; i < map->count; i++)
        if (map->channels[i].role == channel.role && map->channels[i].column == channel.column)
            return error_set(error, "column %zu would be added to %s twice", channel.column,
                             role_names[channel.role]);
    map->channels[map->count++] = channel;
    return true;
}

static bool map_by_settings(const ChannelSettings *settings, const ScanLayout *layout,
                            ChannelMap *map, Error *error)
{
    for (size_t i = 0; i < settings->count; i++)
        if (!bind_channel(&settings->entries[i], layout, map, error)) {
            Error cause = *error;
            return error_set(error, "the setting channels[%zu]: %s. The columns are %s", i,
                             cause.message, list_columns(layout).text);
        }
    return true;
}

/* A scale is easily forgotten, and settings for one source are easily used with another. */
static void warn_if_unlikely(const Channel *channel, const ScanLayout *layout)
{
    const Column *column = &layout->columns[channel->column];
    ShortString label = column_label(layout, channel->column);
    double scale = channel->newtons_per_volt;
    if (is_time(column))
        log_warning("channels takes column %s as %s, but it looks like the time; columns count "
                    "from 0 as they stand in the file",
                    label.text, role_names[channel->role]);
    else if (is_newtons(column->unit) && scale != 0 && fabs(scale) != 1)
        log_warning("column %s is in newtons already, yet its newtons_per_volt multiplies it by %g",
                    label.text, scale);
    else if (*column->unit && !is_newtons(column->unit) && scale == 0 &&
             !role_is_logic(channel->role))
        log_warning("column %s is in %s, and 1 %s is taken as 1 N; give its newtons_per_volt in "
                    "the setting channels",
                    label.text, column->unit, column->unit);
}

/* Volts pass with a warning, as amplifiers are often set to 1 N/V. */
static bool check_unit(const Channel *channel, const ScanLayout *layout, Error *error)
{
    const Column *column = &layout->columns[channel->column];
    if (channel->role > ROLE_FZ || channel->newtons_per_volt != 0 || !*column->unit ||
        is_time(column) || is_newtons(column->unit) || strcmp(column->unit, "V") == 0)
        return true;
    return error_set(
        error,
        "column %s is in %s, which is no unit of force that is known here. Give the newtons in "
        "one %s as its newtons_per_volt in the setting channels, or as in --columns %s=%zu:FACTOR",
        column_label(layout, channel->column).text, column->unit, column->unit,
        role_names[channel->role], channel->column);
}

bool settings_map_channels(const Settings *settings, const ScanLayout *layout, ChannelMap *map,
                           Error *error)
{
    *map = (ChannelMap){0};
    if (!(settings->channels.count ? map_by_settings(&settings->channels, layout, map, error)
                                   : map_by_headings(layout, map, error)))
        return false;
    for (Channel *channel = map->channels; channel < map->channels + map->count; channel++) {
        if (!check_unit(channel, layout, error))
            return false;
        warn_if_unlikely(channel, layout);
        if (channel->newtons_per_volt == 0)
            channel->newtons_per_volt = 1;
    }
    return true;
}

bool settings_pipeline_params(const Settings *settings, const ScanLayout *layout,
                              PipelineParams *params, Error *error)
{
    *params = (PipelineParams){
        .layout = *layout,
        .sensor = settings->sensor,
        .compensation = settings->compensation,
        .detection = settings->detection,
        .operation = settings->operation,
        .revolutions = settings->revolutions,
    };
    if (!settings_map_channels(settings, layout, &params->channels, error))
        return false;
    return has_force(&params->channels) ||
           refuse_unnamed(layout, "the setting channels has none of fx, fy and fz", false, error);
}
