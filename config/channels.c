/* Binds the channels in the settings to the columns of a source. */
#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/macros.h"
#include "base/short_string.h"
#include "config/column_names.h"
#include "config/plate.h"
#include "config/settings.h"
#include "config/shortcuts.h"
#include "config/table.h"

#define NO_COLUMN SIZE_MAX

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

static bool may_be_force(const char *unit)
{
    return !*unit || is_newtons(unit) || strcmp(unit, "V") == 0;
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

static const char *heading_of(const Column *column)
{
    return *column->label ? column->label : column->name;
}

static bool is_time(const Column *column)
{
    return is_one_of(heading_of(column), (const char *const[]){"time", "t", "timestamp", NULL}) ||
           strcmp(column->unit, "s") == 0;
}

/* The first whose heading hints at a channel's name, or NO_COLUMN. "X [mm]" is a position. */
static size_t hinted_column(const ScanLayout *layout, unsigned name)
{
    for (size_t i = 0; i < layout->column_count; i++) {
        const char *heading = heading_of(&layout->columns[i]), *unit = layout->columns[i].unit;
        if (!name_is_moment(name) && !may_be_force(unit))
            continue;
        if (column_name_fit(heading, role_names[name]) ||
            column_name_hints(heading, role_names[name]))
            return i;
    }
    return NO_COLUMN;
}

/* For each axis the column that its heading hints at or, with no hints, the first that could be
 * forces. */
static void propose_columns(const ScanLayout *layout, size_t columns[AXES])
{
    bool hinted = false;
    for (unsigned axis = 0; axis < AXES; axis++)
        hinted |= (columns[axis] = hinted_column(layout, ROLE_FX + axis)) != NO_COLUMN;
    for (size_t i = 0, count = 0; !hinted && i < layout->column_count && count < AXES; i++)
        if (!is_time(&layout->columns[i]))
            columns[count++] = i;
}

static ShortString columns_flag(const ScanLayout *layout)
{
    size_t columns[AXES];
    ShortString flag = {""};
    propose_columns(layout, columns);
    for (int axis = 0; axis < AXES; axis++)
        if (columns[axis] != NO_COLUMN)
            short_string_add(&flag, "%sf%c=%zu", *flag.text ? "," : "--columns ", 'x' + axis,
                             columns[axis]);
    return flag;
}

static bool refuse_unnamed(const ScanLayout *layout, const char *cause, bool offer_flag,
                           Error *error)
{
    size_t columns[AXES];
    ShortString example = {""}, command = {""};
    propose_columns(layout, columns);
    for (int axis = 0; axis < AXES; axis++)
        if (columns[axis] != NO_COLUMN)
            short_string_add(&example, "%s{ name = \"f%c\"; column = %zu; newtons_per_volt = 1; }",
                             *example.text ? ",\n               " : "", 'x' + axis, columns[axis]);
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
        if (name_role(map->channels[i].role) <= ROLE_FZ)
            return true;
    return false;
}

/* Adds the column whose heading fits a name best, and returns how many fit as well. */
static size_t add_by_heading(const ScanLayout *layout, unsigned name, ChannelMap *map)
{
    int best = 0;
    size_t matches = 0, column = 0;
    for (size_t i = 0; i < layout->column_count; i++) {
        const Column *own = &layout->columns[i];
        int fit = 2 * column_name_fit(own->name, role_names[name]);
        fit = fit ? fit : column_name_fit(own->label, role_names[name]) > 0;
        if (fit > best) {
            best = fit;
            matches = 0;
            column = i;
        }
        matches += fit > 0 && fit == best;
    }
    if (matches == 1)
        map->channels[map->count++] = (Channel){name, column, 0, DEFAULT_THRESHOLD_V};
    return matches;
}

/* A name does not tell how many pulses a tacho gives, so that must be asked for. A plate's eight
 * channels count only all together, and where they are needed. */
static bool map_by_headings(const Settings *settings, const ScanLayout *layout, ChannelMap *map,
                            Error *error)
{
    ChannelMap plate = {0};
    for (unsigned name = NAME_FX12; name < CHANNEL_NAMES; name++)
        add_by_heading(layout, name, &plate);
    bool whole = plate.count == CHANNEL_NAMES - NAME_FX12;
    bool by_levers = whole && settings->plate.a_mm != 0;
    for (unsigned name = by_levers ? ROLE_TRIGGER : ROLE_FX; name < ROLE_TACHO; name++)
        if (add_by_heading(layout, name, map) > 1)
            return refuse_unnamed(
                layout, short_string_of("several columns are named %s", role_names[name]).text,
                true, error);
    for (size_t i = 0, wanted = whole && !has_force(map) ? plate.count : 0; i < wanted; i++)
        map->channels[map->count++] = plate.channels[i];
    for (unsigned name = NAME_MX; !by_levers && name_is_moment(name); name++)
        add_by_heading(layout, name, map);
    return has_force(map) || refuse_unnamed(layout, "no column is named Fx, Fy or Fz", true, error);
}

ShortString settings_columns_flag(const Settings *settings, const ScanLayout *layout)
{
    bool bound = settings->channels.count ||
                 map_by_headings(settings, layout, &(ChannelMap){0}, &(Error){0});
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
        if (name_role(map->channels[i].role) == name_role(channel.role) &&
            map->channels[i].column == channel.column)
            return error_set(error, "column %zu would be added to %s twice", channel.column,
                             role_names[name_role(channel.role)]);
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

/* Settings may date from when a reader left a unit such as kp, or a form such as Fx-kN, to
 * newtons_per_volt. The user's factor then stands in for the reader's. Returns whether it does. */
static bool scale_once(Channel *channel, const ScanLayout *layout)
{
    const Column *column = &layout->columns[channel->column];
    const double rounding = 0.025; /* 10 for 9.80665 */
    double factor = column->coefficients[1];
    if (!is_newtons(column->unit) || fabs(factor - 1) < 2 * rounding ||
        !(fabs(fabs(channel->newtons_per_volt) / factor - 1) < rounding))
        return false;
    log_warning("column %s is turned into newtons by the unit that its file states. Its "
                "newtons_per_volt of %g does the same, so that factor is applied only once",
                column_label(layout, channel->column).text, channel->newtons_per_volt);
    channel->newtons_per_volt /= factor;
    return true;
}

/* Volts pass with a warning, as amplifiers are often set to 1 N/V. */
static bool check_unit(const Channel *channel, const ScanLayout *layout, Error *error)
{
    const Column *column = &layout->columns[channel->column];
    if (name_role(channel->role) > ROLE_FZ || channel->newtons_per_volt != 0 || is_time(column) ||
        may_be_force(column->unit))
        return true;
    return error_set(
        error,
        "column %s is in %s, which is no unit of force that is known here. Give the newtons in "
        "one %s as its newtons_per_volt in the setting channels, or as in --columns %s=%zu:FACTOR",
        column_label(layout, channel->column).text, column->unit, column->unit,
        role_names[channel->role], channel->column);
}

/* A moment in an unknown unit is left out, as the forces are good without it. */
static void scale_moments(const ScanLayout *layout, ChannelMap *terms)
{
    size_t kept = 0;
    for (Channel *term = terms->channels; term < terms->channels + terms->count; term++) {
        const char *unit = layout->columns[term->column].unit;
        if (term->newtons_per_volt == 0)
            term->newtons_per_volt = *unit ? unit_newton_metres(unit) : 1;
        if (term->newtons_per_volt != 0)
            terms->channels[kept++] = *term;
        else
            log_warning(
                "column %s is left out, as %s is no unit of moment that is known here; give "
                "the N m in one %s as its newtons_per_volt in the setting channels",
                column_label(layout, term->column).text, unit, unit);
    }
    terms->count = kept;
}

static bool is_mapped(const ChannelMap *named, unsigned name, size_t column)
{
    for (size_t i = 0; i < named->count; i++)
        if (name_role(named->channels[i].role) == name || named->channels[i].column == column)
            return true;
    return false;
}

/* With other axes recognised, nobody would notice that one is missing from the resultant. */
static void warn_of_passed_over(const Settings *settings, const ScanLayout *layout,
                                const ChannelMap *named)
{
    static const unsigned names[] = {ROLE_FX, ROLE_FY, ROLE_FZ, NAME_MX, NAME_MX + 1, NAME_MX + 2};
    for (size_t i = 0; i < (settings->plate.a_mm != 0 ? AXES : COUNT_OF(names)); i++) {
        size_t column = hinted_column(layout, names[i]);
        if (column != NO_COLUMN && !is_mapped(named, names[i], column))
            log_warning("column %s is not used. If it is %s, name it so, or give all channels in "
                        "--columns or the setting channels",
                        column_label(layout, column).text, role_names[names[i]]);
    }
}

/* Gives the channels with their names for roles, and with a scale unless they are moments. */
static bool map_names(const Settings *settings, const ScanLayout *layout, ChannelMap *named,
                      Error *error)
{
    *named = (ChannelMap){0};
    if (!(settings->channels.count ? map_by_settings(&settings->channels, layout, named, error)
                                   : map_by_headings(settings, layout, named, error)))
        return false;
    if (!settings->channels.count)
        warn_of_passed_over(settings, layout, named);
    for (Channel *channel = named->channels; channel < named->channels + named->count; channel++) {
        if (name_is_moment(channel->role))
            continue;
        if (!check_unit(channel, layout, error))
            return false;
        if (!scale_once(channel, layout))
            warn_if_unlikely(channel, layout);
        if (channel->newtons_per_volt == 0)
            channel->newtons_per_volt = 1;
    }
    return true;
}

static ChannelMap with_roles(const ChannelMap *named)
{
    ChannelMap map = {0};
    for (const Channel *channel = named->channels; channel < named->channels + named->count;
         channel++)
        if (!name_is_moment(channel->role)) {
            map.channels[map.count] = *channel;
            map.channels[map.count++].role = name_role(channel->role);
        }
    return map;
}

bool settings_map_channels(const Settings *settings, const ScanLayout *layout, ChannelMap *map,
                           Error *error)
{
    bool ok = map_names(settings, layout, map, error);
    *map = with_roles(map);
    return ok;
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
    ChannelMap named;
    if (!map_names(settings, layout, &named, error) ||
        !plate_moment_terms(&settings->plate, &named, &params->moments, error))
        return false;
    params->channels = with_roles(&named);
    scale_moments(layout, &params->moments);
    return has_force(&params->channels) ||
           refuse_unnamed(layout, "the setting channels has none of fx, fy and fz", false, error);
}
