#include "config/source_rows.h"

#include "config/rows.h"
#include "config/values.h"

/* clang-format off */
#define OWNER Settings
static const Key raw[] = {
    {"type", CHOICE(source.raw.type, "int16", "uint16", "int32", "uint32", "float32", "float64"),
     .fallback = "int16", .help = "How one sample is stored. Unsigned types have 0 V at mid-scale."},
    {"byte_order", CHOICE(source.raw.byte_order, "little", "big"), .fallback = "little",
     .help = "LabVIEW writes big-endian unless told otherwise."},
    {"columns", COUNT(source.raw.columns, 1, MAX_COLUMNS), .help = "Samples in one scan."},
    {"volts_per_count", NUMBER(source.raw.volts_per_count, 1e-15, 1e9),
     .help = "10/32768 = 0.00030517578125 for 16 bits over +-10 V. Floats need none."},
    {0},
};

static const Key card_channel = {.type = KEY_COUNT, .size = sizeof(size_t), .max = 1023};

static const Key comedi[] = {
    {"subdevice", COUNT(source.comedi.subdevice, 0, 255), .fallback = "0", .local = true,
     .help = "The card's analog input, as dyno probe lists it."},
    {"channels", LIST(source.comedi.channels, source.comedi.channel_count, &card_channel),
     .local = true,
     .help = "The card's channel for each column. If not given, column k is channel k."},
    {"range_v", NUMBER(source.comedi.range_v, 1e-6, 1000), .fallback = "10", .local = true,
     .help = "The card uses its narrowest range that holds plus and minus this."},
    {"reference", CHOICE(source.comedi.reference, "", "differential", "ground", "common"),
     .local = true,
     .help = "What each input is measured against. If not given, differential where the card can."},
    {"calibration_file", PATH(source.comedi.calibration_file), .local = true,
     .help = "The card's calibration. If not given, the file in Comedi's usual place."},
    {0},
};

static const Key labamp[] = {
    {"host", TEXT(source.labamp.host), .local = true,
     .help = "The LabAmp's address or name, with :PORT if that is not 80."},
    {"reset", SWITCH(source.labamp.reset), .fallback = "false", .local = true,
     .help = "Reset the charge amplifiers and switch them to measure when dynod starts."},
    {0},
};

static const Key allowed_sender = {.type = KEY_TEXT, .size = ALLOWED_SENDER_SIZE};

const Key source_rows[] = {
    {"driver", CHOICE(source.driver, "comedi", "stdin", "sim", "tcp", "labamp"),
     .fallback = "comedi", .local = true,
     .help = "Where dynod gets its samples: a card, a pipe, the simulator, TCP or a LabAmp."},
    {"device", PATH(source.device), .fallback = "/dev/comedi0", .local = true,
     .help = "The Comedi card."},
    {"listen", TEXT(source.listen), .fallback = "127.0.0.1:7453", .local = true,
     .help = "Where the tcp driver waits for its sender, as ADDRESS:PORT."},
    {"allow", LIST(source.allow, source.allow_count, &allowed_sender), .local = true,
     .help = "The addresses or networks that may send. It is needed off loopback."},
    {"sample_rate_hz", NUMBER(source.sample_rate_hz, MIN_SAMPLE_RATE_HZ, MAX_SAMPLE_RATE_HZ),
     .help = "Scans a second. A file that states its rate needs none."},
    {"channel_skew_us", NUMBER(source.channel_skew_us, 0, 1e6), .fallback = "0",
     .help = "On a card with one converter, column k is sampled k skews after the scan's time."},
    {"full_scale_v", NUMBER(source.full_scale_v, 1e-9, 1e9),
     .help = "A value at or beyond plus or minus this is flagged as clipped."},
    {"part", TEXT(source.part), .local = true,
     .help = "The sheet, data set, group or run to read, by its name or its number in dyno info."},
    {"raw", GROUP(raw), .help = "Interleaved samples with no header, in a file or on stdin."},
    {"comedi", GROUP(comedi), .local = true, .help = "How the card is set up."},
    {"labamp", GROUP(labamp), .local = true, .help = "A Kistler LabAmp on the network."},
    {0},
};
#undef OWNER
/* clang-format on */
