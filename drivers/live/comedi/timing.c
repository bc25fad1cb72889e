/* comedi_get_cmd_generic_timed is not used: it leaves a stop after two scans, and its time between
 * conversions can round up and so stretch the scan. */
#include "drivers/live/comedi/timing.h"

#include <limits.h>
#include <math.h>

#include "base/macros.h"
#include "drivers/live/comedi/quirks.h"

/* A multiplexed input needs time to forget the channel before it. More than this gains nothing. */
#define SETTLING_NS 10000
#define MAX_TESTS 6

/* The results of comedi_command_test which say that it has corrected a number. */
enum {
    TEST_CLAMPED = 3,
    TEST_ROUNDED = 4
};

/* The best first: a timer for the conversions is what makes the skew known. */
static const struct {
    unsigned scan, convert;
} clockings[] = {{TRIG_TIMER, TRIG_TIMER}, {TRIG_FOLLOW, TRIG_TIMER}, {TRIG_TIMER, TRIG_NOW}};

/* Each test corrects one kind of fault, and a correction can bring on another. */
static bool settle(comedi_t *device, comedi_cmd *command)
{
    for (int i = 0; i < MAX_TESTS; i++) {
        int result = comedi_command_test(device, command);
        if (result != TEST_CLAMPED && result != TEST_ROUNDED)
            return result == 0 && isfinite(timing_rate_hz(command));
    }
    return false;
}

static unsigned period_ns(double rate_hz)
{
    return (unsigned)CLAMP(round(1e9 / rate_hz), 1, UINT_MAX);
}

/* Spreads the conversions out from the card's fastest, unless that would change the rate. */
static void allow_settling(comedi_t *device, comedi_cmd *command)
{
    comedi_cmd spread = *command;
    unsigned room_ns = command->scan_begin_arg / command->chanlist_len;
    /* Whole microseconds suit nearly every timer, so that the card need not round up. */
    spread.convert_arg = MIN(room_ns, command->convert_arg + SETTLING_NS) / 1000 * 1000;
    if (spread.convert_arg > command->convert_arg && settle(device, &spread) &&
        spread.scan_begin_arg == command->scan_begin_arg && spread.convert_arg <= room_ns)
        *command = spread;
}

/* Asks for the nearest multiple of the shortest period. */
static bool round_to_shortest_period(comedi_t *device, comedi_cmd *command, double rate_hz)
{
    command->scan_begin_arg = 1;
    if (!settle(device, command))
        return false;
    double steps = fmax(1, round(timing_rate_hz(command) / rate_hz));
    command->scan_begin_arg = (unsigned)fmin(steps * command->scan_begin_arg, UINT_MAX);
    return settle(device, command);
}

bool timing_negotiate(comedi_t *device, comedi_cmd *command, double rate_hz)
{
    for (size_t i = 0; i < COUNT_OF(clockings); i++) {
        bool follows = clockings[i].scan == TRIG_FOLLOW;
        comedi_cmd trial = {
            .subdev = command->subdev,
            .chanlist = command->chanlist,
            .chanlist_len = command->chanlist_len,
            .start_src = TRIG_NOW,
            .scan_begin_src = clockings[i].scan,
            .scan_begin_arg = follows ? 0 : period_ns(rate_hz),
            .convert_src = clockings[i].convert,
            .convert_arg = follows ? period_ns(rate_hz * command->chanlist_len) : 0,
            .scan_end_src = TRIG_COUNT,
            .scan_end_arg = command->chanlist_len,
            .stop_src = TRIG_NONE,
        };
        if (!settle(device, &trial) || (quirks_of(device)->floors_period &&
                                        !round_to_shortest_period(device, &trial, rate_hz)))
            continue;
        if (!follows && trial.convert_src == TRIG_TIMER)
            allow_settling(device, &trial);
        *command = trial;
        return true;
    }
    return false;
}

double timing_rate_hz(const comedi_cmd *command)
{
    return command->scan_begin_src == TRIG_TIMER
               ? 1e9 / command->scan_begin_arg
               : 1e9 / command->convert_arg / command->chanlist_len;
}

double timing_skew_us(const comedi_cmd *command)
{
    return command->convert_src == TRIG_TIMER ? command->convert_arg / 1e3 : NAN;
}
