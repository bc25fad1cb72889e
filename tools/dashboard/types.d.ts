// What the page gets from the server, and the part of Chart.js that it uses. The headers are those
// of docs/wire.md and docs/worker.md.

type Values = (number | null)[];
type Channels = Record<string, Values>;

interface Status {
    run: string;
    state: string;
    ended: boolean;
    error: string | null;
    source_format: string;
    replay: boolean;
    axes: string[];
    time_s: number;
    sample_rate_hz: number;
    measured_rate_hz: number | null;
    samples: number;
    missing_samples: number;
    dropped_samples: number;
    clipped_samples: number;
    clipping: boolean;
    trigger_on: boolean | null;
    zeroed: boolean;
    cutting: boolean;
    locked: boolean;
    rpm: number | null;
    compensation: string;
    sensor_known?: boolean;
    band_hz: number | null;
    settings: {
        tool: { flutes?: number; diameter_mm?: number };
        cut: { feed_direction: string };
        sensor: Record<string, { frequency_hz: number }[]>;
    };
    recorder?: {
        mode: string;
        recording: boolean;
        file: string | null;
        free_bytes: number | null;
        unrecorded_samples: number;
        problem: string | null;
    } | null;
}

interface Angles {
    angle_sd_deg?: number | null;
    heading_deg?: number | null;
    entry_deg?: number | null;
    exit_deg?: number | null;
}

interface RevolutionHeader extends Angles {
    cut: number;
    revolution: number;
    time_s: number;
    rpm: number;
    points: number;
    flags: string[];
    angle_zero: string;
    teeth: { resultant_n: number | null }[];
}

interface PredictionHeader {
    revolution: number;
    runout_mm: number | null;
    runout_is_lower_bound: boolean | null;
    runout_is_rough: boolean;
    force_ratio: number | null;
    power_w: number | null;
}

interface Turn<Header> { header: Header; force_n: Channels }

interface Live {
    endpoint: string;
    status: Status | null;
    up: boolean;
    status_age_s: number | null;
    loss_age_s: number | null;
    missed_revolutions: number;
    worker: {
        problem: string | null;
        chatter: boolean;
        broken_tooth: boolean;
        force_rising: boolean;
    } | null;
    revolution: Turn<RevolutionHeader> | null;
    prediction: Turn<PredictionHeader> | null;
    mean: Turn<unknown> | null;
    averaged: number;
    cut_end: { summary: { flags: string[] } } | null;
}

interface Sampled { start: number; step: number; force_n: Channels }
interface Signal {
    held?: boolean;
    rpm?: number | null;
    duration_s?: number;
    trace?: Sampled;
    spectrum?: Sampled;
}
interface Trend { start: number; step: number; values: Channels }
interface Notice { order: number; time_s: number | null; warning: boolean; message: string }
interface Events { warnings: Notice[]; notices: Notice[]; standing: Notice[] }

interface Series {
    column: string; // its name in a saved table
    label: string;
    values: Values;
    color: string;
    width: number;
    dash?: number[];
    dots?: boolean | number; // or their radius
    high?: Values; // with these, it is the area above `values`
    scale?: string; // of y
}
interface Curves { start: number; step: number; series: Series[] }
interface Marks { label: string; color: string; dash?: number[]; at: number[] }

interface ChartScale {
    min: number;
    max: number;
    top: number;
    bottom: number;
    getPixelForValue(value: number): number;
    getValueForPixel(pixel: number): number;
}
declare class Chart {
    constructor(canvas: object, config: object);
    static BasicPlatform: object;
    static defaults: { font: { family: string; size: number }; color: string };
    currentDevicePixelRatio: number;
    ctx: CanvasRenderingContext2D;
    chartArea: { left: number; right: number; top: number; bottom: number };
    scales: Record<string, ChartScale>;
    data: { datasets: object[] };
    config: { options: { scales: Record<string, any> } };
    isDatasetVisible(index: number): boolean;
    setDatasetVisibility(index: number, visible: boolean): void;
    update(mode: string): void;
    draw(): void;
    destroy(): void;
}
