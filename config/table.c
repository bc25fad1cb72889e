#include "config/table.h"

#include <stdint.h>

#include "config/rows.h"
#include "config/source_rows.h"
#include "config/values.h"

/* clang-format off */
#define MIN_LENGTH_MM 1e-6
#define MAX_LENGTH_MM 1e4

const char *const role_names[] = {
    "fx", "fy", "fz", "trigger", "hammer", "tacho", "mx", "my", "mz",
    "fx12", "fx34", "fy14", "fy23", "fz1", "fz2", "fz3", "fz4", NULL,
};

static bool is_logic(const void *item)
{
    return role_is_logic(((const ChannelSetting *)item)->channel.role);
}

static bool is_force(const void *item)
{
    return !is_logic(item);
}

#define OWNER ChannelSetting
static const Key channel[] = {
    {"name", FIELD(KEY_CHOICE, unsigned, channel.role), .choices = role_names, .required = true,
     .help = "What the column measures. Channels of the same axis are summed."},
    {"column", KEY_COLUMN, .size = sizeof(ChannelSetting), .max = MAX_COLUMNS - 1, .required = true,
     .help = "Counted from 0 as it stands in the file, or its header's name in any letter case."},
    {"newtons_per_volt", NUMBER(channel.newtons_per_volt, -1e9, 1e9), .nonzero = true,
     .applies = is_force,
     .help = "The amplifier's scale; a negative one flips the axis. If not given, 1, with a warning "
             "for a column in volts. A moment's is in N m."},
    {"threshold_v", NUMBER(channel.threshold_v, -1e6, 1e6), .fallback = QUOTE(DEFAULT_THRESHOLD_V),
     .applies = is_logic,
     .help = "The trigger's gate is open above this level, and a tacho's pulse begins at it."},
    {0},
};
#undef OWNER

#define OWNER Mode
static const Key mode[] = {
    {"frequency_hz", NUMBER(frequency_hz, 0.1, 1e8), .required = true,
     .help = "The natural frequency."},
    {"damping", NUMBER(damping, 1e-6, 1), .required = true,
     .help = "The ratio to critical damping: 0.64 % is 0.0064."},
    {"static_gain", NUMBER(static_gain, -1e6, 1e6), .nonzero = true, .fallback = "1",
     .help = "The mode's reading for a steady unit force. Required when an axis has several modes; "
             "those of a calibrated sensor add up to 1."},
    {"frequency_sd_hz", NUMBER(frequency_sd_hz, 1e-12, 1e8),
     .help = "The standard uncertainty of the frequency, as dyno frf gives it."},
    {"damping_sd", NUMBER(damping_sd, 1e-15, 1), .help = "That of the damping."},
    {0},
};
#undef OWNER

#define OWNER SpindlePoint
static const Key spindle_point[] = {
    {"rpm", NUMBER(rpm, 1, 1e6), .required = true, .help = "The speed."},
    {"torque_nm", NUMBER(torque_nm, 1e-6, 1e6), .help = "The torque that it can give there."},
    {"power_kw", NUMBER(power_kw, 1e-6, 1e6), .help = "The power that it can give there."},
    {0},
};
#undef OWNER

#define OWNER Settings
static const Key crosstalk_row = {
    .type = KEY_LIST, .size = sizeof(double[AXES]), .item = NUMBER_ITEM(-1000, 1000),
};
static const Key measured_row = {
    .type = KEY_LIST, .size = sizeof(MeasuredRow), .item = NUMBER_ITEM(-1e9, 1e9),
};
static const Key mode_item = {GROUP(mode), .size = sizeof(Mode)};
#define MODES(axis) LIST(sensor.axes[axis].modes, sensor.axes[axis].count, &mode_item)

static const Key plate[] = {
    {"a_mm", NUMBER(plate.a_mm, -MAX_LENGTH_MM, MAX_LENGTH_MM), .nonzero = true,
     .help = "The x of sensors 1 and 4, from the plate's centre: a in its data sheet."},
    {"b_mm", NUMBER(plate.b_mm, -MAX_LENGTH_MM, MAX_LENGTH_MM), .nonzero = true,
     .help = "The y of sensors 1 and 2: b in its data sheet."},
    {"origin_mm", ARRAY(plate.origin_mm, NUMBER_ITEM(-MAX_LENGTH_MM, MAX_LENGTH_MM)),
     .fallback = "(0, 0, 0)",
     .help = "The point about which moments are taken, from the centre of the four sensors."},
    {0},
};

static const Key sensor[] = {
    {"x", MODES(AXIS_X), .help = "The modes of the sensor's x axis. No modes, no compensation."},
    {"y", MODES(AXIS_Y), .help = "The modes of its y axis."},
    {"z", MODES(AXIS_Z), .help = "The modes of its z axis."},
    {"crosstalk", ARRAY(sensor.crosstalk, &crosstalk_row),
     .fallback = "((1, 0, 0), (0, 1, 0), (0, 0, 1))",
     .help = "Row i, column j is what axis i reads of a unit force along axis j: 1.3 % is 0.013."},
    {"shift", ARRAY(sensor.shift, NUMBER_ITEM(-0.5, 0.5)), .fallback = "(0, 0, 0)",
     .help = "The share by which the frequencies of x, y and z have moved since: 3 % is 0.03."},
    {"band_hz", NUMBER(sensor.band_hz, 0.1, MAX_SAMPLE_RATE_HZ),
     .help = "Up to where the impact test can be trusted: the default of compensation.band_hz."},
    {"model", CHOICE(sensor.model, "", "modes", "measured"),
     .help = "What is undone: the modes and crosstalk, or the measured table. If not given, the "
             "table if there is one."},
    {"measured", FIELD(KEY_TABLE, MeasuredFrf, sensor.measured), .item = &measured_row,
     .max = MAX_MEASURED_ROWS, .counted = true,
     .count_offset = offsetof(Settings, sensor.measured.count),
     .help = "The whole FRF, from dyno frf. A row is the frequency in Hz, the coherence, and the "
             "real and imaginary parts of xx, xy, xz, yx and so on to zz, where xy is what x "
             "reads of a force along y."},
    {0},
};

static const Key compensation[] = {
    {"method", CHOICE(compensation.method, "inverse", "lowpass", "none"), .fallback = "inverse",
     .help = "Divide by the sensor's response, apply a Butterworth low-pass, or do neither."},
    {"band_hz", NUMBER(compensation.band_hz, 0.1, MAX_SAMPLE_RATE_HZ),
     .help = "The inverse is exact up to here and rolled off above; if not given, sensor.band_hz, "
             "or else 1.3 times the lowest mode. The low-pass is 3 dB down here, and needs it."},
    {"lowpass_order", COUNT(compensation.lowpass_order, 1, 16), .fallback = "4",
     .help = "The order of the low-pass."},
    {"follow_modes", SWITCH(compensation.follow_modes), .fallback = "false",
     .help = "After a cut that is flagged sensor_changed, dynod sets sensor.shift to what fits it."},
    {0},
};

static const Key time_span = {
    .type = KEY_LIST, .size = sizeof(double[2]), .item = NUMBER_ITEM(0, 1e9),
};

static const Key detection[] = {
    {"zero", SWITCH(detection.zero), .fallback = "true",
     .help = "Take off the zero and drift that are found while the tool is in air."},
    {"threshold_n", NUMBER(detection.threshold_n, 1e-9, 1e9),
     .help = "A force that varies by less, as RMS, is no cut. If not given, the noise decides."},
    {"remove_hum", SWITCH(detection.remove_hum), .fallback = "true",
     .help = "With the zero, take off the mains hum that is found in air."},
    {"air_s", LIST(detection.air.spans_s, detection.air.count, &time_span),
     .help = "Stretches of air, such as ((0, 1.5), (20, 22)). The zero then comes from them alone."},
    {"cuts_s", LIST(detection.cuts.spans_s, detection.cuts.count, &time_span),
     .help = "The spans of the cuts, such as ((2, 19.5)). No other cut is then sought."},
    {0},
};

static const Key tool[] = {
    {"flutes", COUNT(operation.tool.flutes, 1, MAX_FLUTES), .help = "The number of teeth."},
    {"diameter_mm", NUMBER(operation.tool.diameter_mm, 0.001, MAX_LENGTH_MM),
     .help = "The cutting diameter."},
    {"corner_radius_mm", NUMBER(operation.tool.corner_radius_mm, 0, MAX_LENGTH_MM), .fallback = "0",
     .help = "The rounding of the tool's end: half the diameter for a ball end."},
    {"helix_deg", NUMBER(operation.tool.helix_deg, -80, 80), .fallback = "0",
     .help = "The helix angle; 0 for straight flutes."},
    {"rake_deg", NUMBER(operation.tool.rake_deg, -60, 60), .fallback = "0",
     .help = "The rake angle."},
    {"edge_radius_mm", NUMBER(operation.tool.edge_radius_mm, 0, 10), .fallback = "0",
     .help = "The rounding of the cutting edge."},
    {"runout_mm", NUMBER(operation.tool.runout_mm, 0, 10), .fallback = "0",
     .help = "The largest tooth radius minus the smallest."},
    {"runout_angle_deg", NUMBER(operation.tool.runout_angle_deg, -360, 360), .fallback = "0",
     .help = "By how much the tool's eccentricity leads the largest tooth."},
    {"pitch_deg", LIST(operation.tool.pitch_deg, operation.tool.pitch_count, NUMBER_ITEM(1, 360)),
     .help = "From each tooth to the next, starting at the largest. If not given, even."},
    {"overhang_mm", NUMBER(operation.tool.overhang_mm, 0.001, MAX_LENGTH_MM),
     .help = "From the holder to the tip, for the predicted deflection."},
    {"modulus_gpa", NUMBER(operation.tool.modulus_gpa, 1, 2000), .fallback = "600",
     .help = "The tool's elastic modulus: about 600 for carbide and 210 for steel."},
    {0},
};

static const Key cut[] = {
    {"rpm", NUMBER(operation.cut.rpm, MIN_RPM, MAX_RPM),
     .help = "The programmed spindle speed: a hint, which may be absent or 10 % off."},
    {"feed_per_tooth_mm", NUMBER(operation.cut.feed_per_tooth_mm, MIN_LENGTH_MM, 100),
     .help = "The feed in mm/min, divided by the speed in rpm and by the flutes."},
    {"axial_depth_mm", NUMBER(operation.cut.axial_depth_mm, MIN_LENGTH_MM, MAX_LENGTH_MM),
     .help = "The depth of cut along the tool, ap."},
    {"radial_depth_mm", NUMBER(operation.cut.radial_depth_mm, MIN_LENGTH_MM, MAX_LENGTH_MM),
     .help = "The width of cut, ae. For a slot, the tool's diameter."},
    {"strategy", CHOICE(operation.cut.strategy, "", "up", "down"),
     .help = "Up (conventional) or down (climb) milling. A slot needs none."},
    {"feed_direction", CHOICE(operation.cut.feed_direction, "+x", "+y", "-x", "-y"),
     .fallback = "+x",
     .help = "The sensor axis along which the tool advances through the workpiece. Results are "
             "turned so that x points along the feed."},
    {0},
};

static const Key spindle[] = {
    {"curve", LIST(spindle.curve, spindle.count, GROUP_ITEM(SpindlePoint, spindle_point)),
     .help = "The corners of its data sheet's curves, up to its top speed. Each gives the torque, "
             "the power or both."},
    {0},
};

static const Key revolutions[] = {
    {"points", COUNT(revolutions.points, MIN_POINTS, MAX_POINTS), .fallback = "360",
     .help = "Angles in one revolution."},
    {"interpolation", CHOICE(revolutions.interpolation, "linear", "sinc"), .fallback = "linear",
     .help = "How samples are put onto the angles. Sinc is band-limited, and keeps sharp peaks."},
    {"tacho_pulses", COUNT(revolutions.tacho_pulses, 1, 4096), .fallback = "1",
     .help = "The pulses that the tacho channel gives in one revolution."},
    {0},
};

static const Key model[] = {
    {"law", KEY_LAW, .offset = offsetof(Settings, model.law), .size = sizeof(const Law *),
     .help = "The force law of the work material."},
    {"coefficients", FIELD(KEY_COEFFICIENTS, Material, model),
     .help = "The law's coefficients by name. All are required."},
    {0},
};

#undef OWNER
#define OWNER PathPoint
static const Key path_point[] = {
    {"at", NUMBER(at, 0, 1), .required = true, .help = "The share of the pass that has gone."},
    {"heading_deg", NUMBER(heading_deg, -1e5, 1e5), .fallback = "0",
     .help = "The feed's direction there, clockwise from x."},
    {"radial_depth_mm", NUMBER(radial_depth_mm, MIN_LENGTH_MM, MAX_LENGTH_MM),
     .help = "The width of cut there. If not given, the stated one."},
    {"axial_depth_mm", NUMBER(axial_depth_mm, MIN_LENGTH_MM, MAX_LENGTH_MM),
     .help = "The depth of cut there. If not given, the stated one."},
    {"feed_per_tooth_mm", NUMBER(feed_per_tooth_mm, MIN_LENGTH_MM, 100),
     .help = "The feed there. If not given, the stated one."},
    {0},
};
#undef OWNER

#define OWNER Settings
static const Key tool_mode[] = {
    {"frequency_hz", NUMBER(simulation.tool_mode.frequency_hz, 1, 1e6),
     .help = "Its natural frequency. If not given, the tool is rigid."},
    {"damping", NUMBER(simulation.tool_mode.damping, 1e-4, 0.9), .fallback = "0.03",
     .help = "Its ratio to critical damping."},
    {"stiffness_n_per_um", NUMBER(simulation.tool_mode.stiffness_n_per_um, 1e-3, 1e6), .fallback = "20",
     .help = "Its stiffness at the tool's tip."},
    {0},
};

static const Key simulation[] = {
    {"passes", COUNT(simulation.passes, 0, 1e9), .fallback = "1",
     .help = "Each is air and then a cut; air follows the last. 0 goes on without end."},
    {"air_s", NUMBER(simulation.air_s, 0, 1e6), .fallback = "0.4",
     .help = "Time in air. With 0, the recording starts and ends at full engagement."},
    {"cut_s", NUMBER(simulation.cut_s, 0.001, 1e6), .fallback = "2",
     .help = "Time from first contact to last."},
    {"rpm", NUMBER(simulation.rpm, MIN_RPM, MAX_RPM),
     .help = "The true spindle speed. If not given, cut.rpm."},
    {"end_rpm", NUMBER(simulation.end_rpm, MIN_RPM, MAX_RPM),
     .help = "The speed ramps to this over each pass."},
    {"path", LIST(simulation.path, simulation.path_count, GROUP_ITEM(PathPoint, path_point)),
     .help = "A toolpath. It starts at the stated cut, and runs straight from point to point."},
    {"tool_mode", GROUP(tool_mode),
     .help = "A mode of the tool or spindle, alike in x and y, with which the cut can chatter."},
    {"wander", NUMBER(simulation.wander, 0, 0.2), .fallback = "0.001",
     .help = "Peak wander of the speed, as a share of it."},
    {"scatter", NUMBER(simulation.scatter, 0, 1), .fallback = "0",
     .help = "Standard deviation of the force from one tooth pass to the next, as a share."},
    {"noise_v", NUMBER(simulation.noise_v, 0, 1000), .fallback = "0.002", .help = "Noise, as RMS."},
    {"hum_v", NUMBER(simulation.hum_v, 0, 1000), .fallback = "0.001",
     .help = "The amplitude of 50 Hz hum."},
    {"offset_v", NUMBER(simulation.offset_v, -1000, 1000), .fallback = "0.02",
     .help = "The amplifiers' zero at the start."},
    {"drift_v_per_s", NUMBER(simulation.drift_v_per_s, -1000, 1000), .fallback = "0.001",
     .help = "How fast that zero moves."},
    {"coupling", NUMBER(simulation.coupling, 0, 0.5), .fallback = "0",
     .help = "The share by which each mode of the sensor also moves along the other axes."},
    {"hits", COUNT(simulation.hits, 1, 100),
     .help = "In place of a cut, so many good hammer hits along each axis, air_s apart."},
    {"faulty_hits", SWITCH(simulation.faulty_hits), .fallback = "false",
     .help = "Add a double hit, an overload, a weak hit and a long pulse along each axis."},
    {"seed", COUNT(simulation.seed, 0, UINT32_MAX), .fallback = "1",
     .help = "The same seed gives the same samples."},
    {"speed", NUMBER(simulation.speed, 0.001, 1e6), .fallback = "1",
     .help = "The pace of dynod's sim driver, in times real time."},
    {0},
};

static const Key record[] = {
    {"directory", PATH(record.directory), .local = true,
     .help = "Where dynod writes its captures. If not given, it records nothing."},
    {"mode", CHOICE(record.mode, "", "trigger", "continuous", "manual"), .local = true,
     .help = "Record each trigger gate, all the time, or on dyno ctl's command. If not given, by "
             "the trigger if there is one, and else all the time."},
    {"before_s", NUMBER(record.before_s, 0, 60), .fallback = "1", .local = true,
     .help = "Time kept before a gate or a command, so that the capture starts in air."},
    {"after_s", NUMBER(record.after_s, 0, 3600), .fallback = "1", .local = true,
     .help = "Time kept after a gate."},
    {"split_s", NUMBER(record.split_s, 0.1, 1e6), .fallback = "600", .local = true,
     .help = "A longer recording goes on in a new file, with no sample lost."},
    {0},
};

static const Key publish[] = {
    {"endpoint", TEXT(publish.endpoint), .fallback = "tcp://127.0.0.1:7450", .local = true,
     .help = "The ZeroMQ address to publish on. The default serves this machine alone."},
    {0},
};

static const Key control[] = {
    {"endpoint", TEXT(control.endpoint), .fallback = "tcp://127.0.0.1:7451", .local = true,
     .help = "The ZeroMQ address on which dynod takes the commands of dyno ctl."},
    {0},
};

static const Key worker[] = {
    {"endpoint", TEXT(worker.endpoint), .fallback = "tcp://127.0.0.1:7452", .local = true,
     .help = "The ZeroMQ address on which dyno worker publishes its predictions."},
    {0},
};

static const Key security[] = {
    {"secret_key_file", PATH(security.secret_key_file), .local = true,
     .help = "This computer's CURVE key, from dyno keygen."},
    {"client_keys_directory", PATH(security.client_keys_directory), .local = true,
     .help = "Holds the public key of each client that may connect here."},
    {"server_key_file", PATH(security.server_key_file), .local = true,
     .help = "The public key of the computer that this one connects to."},
    {"allow_unencrypted", SWITCH(security.allow_unencrypted), .fallback = "false", .local = true,
     .help = "Let anyone on the network connect to an endpoint off loopback, without keys."},
    {0},
};

static const Key top[] = {
    {"source", GROUP(source_rows), .help = "Where the samples come from."},
    {"channels", LIST(channels.entries, channels.count, GROUP_ITEM(ChannelSetting, channel)),
     .help = "What the columns mean. If not given, columns named Fx, Fy, Fz, trigger and hammer "
             "are taken as such."},
    {"plate", GROUP(plate), .help = "Where an eight-channel plate has its sensors, for its moments."},
    {"sensor", GROUP(sensor), .help = "The dynamometer: reading = crosstalk x (FRF x force)."},
    {"compensation", GROUP(compensation), .help = "What is done about the sensor's ringing."},
    {"detection", GROUP(detection), .help = "How cuts are told from air."},
    {"tool", GROUP(tool), .help = "The milling cutter."},
    {"cut", GROUP(cut), .help = "The cut. With it and the tool, angles are the tool's true ones."},
    {"spindle", GROUP(spindle), .help = "What the spindle can give, to say what share a cut takes."},
    {"revolutions", GROUP(revolutions), .help = "The angle grid."},
    {"model", GROUP(model), .help = "The force model, for simulation and prediction."},
    {"simulation", GROUP(simulation), .help = "What the simulator makes of the tool and cut."},
    {"record", GROUP(record), .local = true, .help = "Captures of the raw samples."},
    {"publish", GROUP(publish), .local = true, .help = "Where results go."},
    {"control", GROUP(control), .local = true, .help = "Where commands come in."},
    {"worker", GROUP(worker), .local = true, .help = "Where predictions go."},
    {"security", GROUP(security), .local = true, .help = "Who may connect from other computers."},
    {0},
};
#undef OWNER
/* clang-format on */

const Key settings_table = {"", GROUP(top)};
