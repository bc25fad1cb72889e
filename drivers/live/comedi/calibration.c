/* comedi_to_phys is not used: it ignores a software calibration, and gives NaN at both rails. */
#include "drivers/live/comedi/calibration.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drivers/live/comedi/device.h"

/* As a share of the range's span. A true calibration strays from nominal by a few percent. */
#define MAX_CORRECTION 0.1

static bool is_soft(comedi_t *device, const comedi_cmd *command)
{
    return device_input_flags(device, command->subdev) & SDF_SOFT_CALIBRATED;
}

static bool has_trims(comedi_t *device)
{
    for (int i = 0; i < comedi_get_n_subdevices(device); i++)
        if (comedi_get_subdevice_type(device, (unsigned)i) == COMEDI_SUBD_CALIB)
            return true;
    return false;
}

/* The command that makes a calibration. It writes to a folder that belongs to root. */
static ShortString calibrator(comedi_t *device, const comedi_cmd *command, const char *device_path)
{
    return short_string_of("\"sudo %s -f %s\"",
                           is_soft(device, command) ? "comedi_soft_calibrate" : "comedi_calibrate",
                           device_path);
}

static Column nominal_column(comedi_t *device, unsigned subdevice, unsigned entry)
{
    unsigned channel = CR_CHAN(entry);
    const comedi_range *range = comedi_get_range(device, subdevice, channel, CR_RANGE(entry));
    double top = comedi_get_maxdata(device, subdevice, channel);
    Column column = {.unit = "V",
                     .coefficients = {range->min, (range->max - range->min) / top},
                     .low_code = 0,
                     .high_code = top};
    snprintf(column.name, sizeof column.name, "ai%u", channel);
    return column;
}

static bool correct_column(const comedi_calibration_t *calibration, unsigned subdevice,
                           unsigned entry, Column *column, Error *error)
{
    comedi_polynomial_t polynomial = {0};
    if (comedi_get_softcal_converter(subdevice, CR_CHAN(entry), CR_RANGE(entry), COMEDI_TO_PHYSICAL,
                                     calibration, &polynomial) < 0)
        return error_set(error, "it has nothing for channel %u in this range", CR_CHAN(entry));
    const Column nominal = *column;
    column->origin = polynomial.expansion_origin;
    for (unsigned i = 0; i < COMEDI_MAX_NUM_POLYNOMIAL_COEFFICIENTS; i++)
        column->coefficients[i] = i <= polynomial.order ? polynomial.coefficients[i] : 0;

    double limit_v = MAX_CORRECTION * nominal.coefficients[1] * nominal.high_code;
    for (int quarter = 0; quarter <= 4; quarter++) {
        double code = nominal.high_code * quarter / 4;
        double value_v = column_value(column, code), nominal_v = column_value(&nominal, code);
        if (!(fabs(value_v - nominal_v) <= limit_v))
            return error_set(error, "it makes %.4g V of what channel %u reads as %.4g V", value_v,
                             CR_CHAN(entry), nominal_v);
    }
    return true;
}

/* A card with a converter for each channel has trims for each. Where channels share theirs, the
 * first channel's are set last, and hold. */
static bool apply_trims(comedi_t *device, const comedi_cmd *command,
                        const comedi_calibration_t *calibration, ShortString *warning, Error *error)
{
    for (unsigned i = command->chanlist_len; i-- > 0;) {
        unsigned entry = command->chanlist[i];
        if (comedi_apply_parsed_calibration(device, command->subdev, CR_CHAN(entry),
                                            CR_RANGE(entry), CR_AREF(entry), calibration) >= 0)
            continue;
        if (i == 0)
            return error_set(error, "it has no trims that the card takes for this range");
        *warning = short_string_of("the calibration file has no trims for channel %u, so its force "
                                   "may be off: make a new one",
                                   CR_CHAN(entry));
    }
    return true;
}

static bool use_calibration(comedi_t *device, const comedi_cmd *command,
                            const comedi_calibration_t *calibration, Column *columns,
                            ShortString *warning, Error *error)
{
    const char *board = comedi_get_board_name(device);
    if (!calibration || !calibration->board_name || !calibration->driver_name)
        return error_set(error, "it is not in Comedi's format");
    if (strcmp(calibration->board_name, board) != 0)
        return error_set(error, "it is for a %s, but the card is a %s", calibration->board_name,
                         board);
    if (!is_soft(device, command))
        return apply_trims(device, command, calibration, warning, error);
    for (unsigned i = 0; i < command->chanlist_len; i++)
        if (!correct_column(calibration, command->subdev, command->chanlist[i], &columns[i], error))
            return false;
    return true;
}

static bool use_file(comedi_t *device, const comedi_cmd *command, const char *path,
                     const char *remedy, Column *columns, ShortString *warning, Error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || access(path, R_OK) != 0)
        return error_set_errno(error, "cannot read the calibration file %s", path);
    /* The library's parser ends the process when a read fails, as it does on a folder. */
    comedi_calibration_t *calibration =
        S_ISREG(status.st_mode) ? comedi_parse_calibration_file(path) : NULL;
    Error cause;
    bool ok = use_calibration(device, command, calibration, columns, warning, &cause);
    if (calibration)
        comedi_cleanup_calibration(calibration);
    return ok || error_set(error,
                           "cannot use the calibration file %s: %s. Make a new one with %s, or "
                           "name another in source.comedi.calibration_file",
                           path, cause.message, remedy);
}

bool calibration_apply(comedi_t *device, const comedi_cmd *command, const SourceSettings *settings,
                       Column *columns, ShortString *warning, Error *error)
{
    for (unsigned i = 0; i < command->chanlist_len; i++)
        columns[i] = nominal_column(device, command->subdev, command->chanlist[i]);
    const char *path = settings->comedi.calibration_file;
    ShortString remedy = calibrator(device, command, settings->device);
    if (*path)
        return use_file(device, command, path, remedy.text, columns, warning, error);

    char *usual = comedi_get_default_calibration_path(device);
    if (!usual)
        return error_set_errno(error, "cannot look for the card's calibration");
    bool ok = true;
    if (access(usual, F_OK) == 0 || errno != ENOENT)
        ok = use_file(device, command, usual, remedy.text, columns, warning, error);
    else if (is_soft(device, command) || has_trims(device))
        *warning =
            short_string_of("the card is not calibrated, as there is no %s, so every force may be "
                            "off by several percent: stop dynod and run %s",
                            usual, remedy.text);
    free(usual);
    return ok;
}
