// What the viewer's page gets from the server. Forces are by "fx", "fy" and "fz", as far as measured.

type Fields = Record<string, string>;

interface Entry { name: string; key: string; is_results: boolean }
interface Catalogue {
    path: string;
    entries: Entry[];
    left_out: number;
    flags: string[]; // by bit
    given: Fields; // on the command line
}

interface About {
    kind: "about";
    format: string;
    sample_rate_hz: number;
    band_hz: number;
    compensation: "inverse" | "lowpass" | "none";
    modes_hz: number[];
    tool: Record<string, number>;
    cut: Record<string, number | string>;
}
interface Stretch { start_s: number; end_s: number; mean_n: Values }
interface CutNote extends Stretch {
    kind: "cut";
    cut: number;
    rpm: number | null;
    revolutions: number;
    plateaus?: Stretch[];
}
interface Contents { kind: "contents"; columns: { name: string; unit: string }[]; parts: string[] }
interface WarningNote { kind: "warning"; time_s: number | null; text: string }
interface CommandNote { kind: "command"; text: string }
type Note = About | CutNote | Contents | WarningNote | CommandNote;

interface LookState {
    ended: boolean;
    failure: string | null;
    progress: number;
    duration_s: number;
    revolutions: number;
    notes: Note[];
}

interface Trace {
    start: number;
    step: number;
    samples_a_step: number;
    mean_window_s: number;
    low: Channels;
    high: Channels;
    mean: Channels;
    raw_low?: Channels;
    raw_high?: Channels;
    zero?: Channels;
    flag_bits: number[];
}

interface MeanRevolution {
    count: number;
    averaged: number;
    first_cut: number;
    last_cut: number;
    rpm: number;
    least_heading_deg: number | null;
    most_heading_deg: number | null;
    flags: string[];
    angle_zeros: string[];
    mean: Channels;
    spread: Channels;
}
interface Measured {
    samples: number;
    missing: number;
    flags: string[];
    // Each has its mean, least, largest, RMS and standard deviation. There is a "resultant" too.
    force?: Channels;
    raw?: Channels;
    revolution?: MeanRevolution;
}
interface Amplitudes { step: number; segments: number; coverage: number; force_n?: Channels }

interface OneRevolution extends Angles {
    index: number;
    cut: number;
    revolution: number;
    time_s: number;
    duration_s: number;
    angle_zero: string;
    flags: string[];
    force_n?: Channels;
}

// Cells come column by column.
interface Cells { start: number; step: number; row_start: number; row_step: number; cells: Values[] }
interface Spectrogram extends Cells { segment_s: number; coverage: number }
interface AngleMap extends Cells { from: number; to: number; first: number }
