"""Writes recordings as other programs do, from the formats' specifications, and reads them back
through our drivers. `table` is always samples by channels."""

import io
import struct
import subprocess
from fractions import Fraction
from types import SimpleNamespace

import h5py
import numpy as np
import scipy.io

from support.programs import ROOT, launcher

NAMES = ("Fx", "Fy", "Fz")


def signals(samples, channels=3, seed=1):
    """Eighths, which every type of float and every printed form holds exactly."""
    return np.random.default_rng(seed).integers(-700, 700, (samples, channels)) / 8


def read(path, rate_hz=0, status=0, build="asan", part=""):
    done = subprocess.run([*launcher(build), ROOT / "build" / build / "tests/drivers/dump", path,
                           str(rate_hz), part], capture_output=True, timeout=300)
    messages = done.stderr.decode()
    assert done.returncode == status, messages
    if status:
        return messages
    head, _, body = done.stdout.partition(b"\n\n")
    (kind, rate), *columns = [line.split("\t") for line in head.decode().split("\n")]
    rows = np.frombuffer(body).reshape(-1, 1 + len(columns))
    names, units, limits = map(list, zip(*columns))
    return SimpleNamespace(format=kind, rate_hz=float(rate), names=names, units=units,
                           limits=list(map(float, limits)), indices=rows[:, 0], table=rows[:, 1:],
                           messages=messages)


def npy(array, version=None):
    out = io.BytesIO()
    np.lib.format.write_array(out, array, version)
    return out.getvalue()


def labview(arrays, dtype=">f8"):
    return b"".join(struct.pack(">II", *array.shape) + array.astype(dtype).tobytes()
                    for array in arrays)


def mat4(variables):
    out = io.BytesIO()
    scipy.io.savemat(out, variables, format="4")
    return out.getvalue()


def mat5(variables, compressed=False):
    out = io.BytesIO()
    scipy.io.savemat(out, variables, do_compression=compressed)
    return out.getvalue()


def hdf5(data_sets, attributes={}, **options):
    """`attributes` maps paths to theirs."""
    out = io.BytesIO()
    with h5py.File(out, "w") as file:
        for path, values in data_sets.items():
            file.create_dataset(path, data=values, **options if np.ndim(values) else {})
        for path, values in attributes.items():
            file[path].attrs.update(values)
    return out.getvalue()


def mat73(variables, compressed=False):
    def fill(group, values):
        for name, value in values.items():
            if isinstance(value, dict):
                node, kind = group.create_group(name), "struct"
                fill(node, value)
                fields = np.empty(len(value), h5py.vlen_dtype(np.dtype("S1")))
                for i, field in enumerate(value):
                    fields[i] = np.array(list(field), "S1")
                node.attrs["MATLAB_fields"] = fields
            elif isinstance(value, str):
                node = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2"))
                node.attrs["MATLAB_int_decode"], kind = np.int32(2), "char"
            else:
                value = np.atleast_2d(value)
                node = group.create_dataset(name, data=value.T,
                                            compression="gzip" if compressed else None)
                kind = {"float64": "double", "float32": "single"}.get(value.dtype.name,
                                                                      value.dtype.name)
            node.attrs["MATLAB_class"] = np.array(kind, "S8")

    out = io.BytesIO()
    with h5py.File(out, "w", userblock_size=512) as file:
        fill(file, variables)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + out.getvalue()[128:]


def lvm_segment(table, step="0.001000", start_s=0.0, clock="10:20:30.5", x="One", unit="Newtons"):
    """With tabs and decimal points."""
    count, joint = table.shape[1], "\t\t" if x == "Multi" else "\t"
    keys = {"Samples": len(table), "Date": "2024/05/03", "Time": clock, "Y_Unit_Label": unit,
            "X_Dimension": "Time", "X0": f"{start_s:.16E}", "Delta_X": step}
    lines = ["\t", f"Channels\t{count}", *(f"{key}\t" + joint.join([str(value)] * count)
                                           for key, value in keys.items()), "***End_of_Header***"]
    lines.append("X_Value\t" + ("\tX_Value\t" if x == "Multi" else "\t").join(NAMES[:count])
                 + "\tComment")
    for i, row in enumerate(table):
        time = "" if x == "No" else f"{start_s + i * float(step):.6f}"
        lines.append(f"{time}\t" + (f"\t{time}\t" if x == "Multi" else "\t").join(
            f"{value:.6f}" for value in row) + ("\tslot 1, dry" if i == 0 else ""))
    return "\r\n".join(lines) + "\r\n"


def lvm(*segments, x="One"):
    return ("LabVIEW Measurement\t\r\nWriter_Version\t2\r\nSeparator\tTab\r\n"
            f"Decimal_Separator\t.\r\nMulti_Headings\tYes\r\nX_Columns\t{x}\r\n"
            "Time\t10:20:30.5\r\n***End_of_Header***\t\r\n" + "".join(segments))


def uff(values, title="NONE", step=1e-3, function=1, double=False, order=None, unit="N",
        abscissa="s", direction=1, abscissas=None):
    """One data set 58, or 58b if there is a byte order."""
    is_complex, even = np.iscomplexobj(values), abscissas is None
    parts = [values.real, values.imag] if is_complex else [values]
    numbers = np.column_stack(parts if even else [abscissas, *parts]).ravel()
    if order:
        body = numbers.astype(f"{order}f{8 if double else 4}").tobytes()
        kind = f"    58b{1 + (order == '>'):6}{2:6}{11:12}{len(body):12}{0:6}{0:6}{0:12}{0:12}"
    else:
        form, count = ("%20.12E", 4) if double else ("%13.5E", 6)
        body = "".join("".join(form % number for number in numbers[i:i + count]) + "\n"
                       for i in range(0, len(numbers), count)).encode()
        kind = "    58"
    code = (5 + double) if is_complex else (4 if double else 2)
    axes = [(17 if abscissa == "s" else 18, abscissa), (9, unit), (13, "N"), (0, "NONE")]
    lines = ["    -1", kind, title, *["NONE"] * 4,
             f"{function:5}{0:10}{0:5}{0:10} {'NONE':10}{7:10}{direction:4} "
             f"{'NONE':10}{8:10}{-3:4}",
             f"{code:10}{len(values):10}{even:10}{0:13.5E}{step * even:13.5E}{0:13.5E}",
             *(f"{quantity:10}{0:5}{0:5}{0:5} {'NONE':20} {text:20}" for quantity, text in axes)]
    return "\n".join(lines).encode("latin-1") + b"\n" + body + b"    -1\n"


TDMS_TYPES = {"i1": 1, "i2": 2, "i4": 3, "i8": 4, "u1": 5, "u2": 6, "u4": 7, "u8": 8, "f4": 9,
              "f8": 10, "c16": 0x10000d}
AS_BEFORE, NO_DATA = ("I", 0), ("I", 0xffffffff)


def tdms_index(dtype, count):
    return "IIIQ", 20, TDMS_TYPES[dtype], 1, count


def daqmx_index(code, count, buffer, offset, widths, line=False):
    return (f"IIIQI III{'B' if line else 'I'}I I{len(widths)}I", 0x1269 + line, 0xffffffff, 1,
            count, 1, code, buffer, offset, 0, 0, len(widths), *widths)


def tdms_segment(objects, data, order="<", interleaved=False, new_list=True):
    """`objects` are (path, index, properties), or None for a segment with no metadata. A property
    that is a Fraction is a time stamp."""
    def text(words):
        return struct.pack(f"{order}I", len(words.encode())) + words.encode()

    metadata = b"" if objects is None else struct.pack(f"{order}I", len(objects))
    for path, (form, *index), properties in objects or []:
        metadata += text(path) + struct.pack(f"{order}{form}I", *index, len(properties))
        for name, value in properties.items():
            metadata += text(name) + (
                struct.pack(f"{order}I", 0x20) + text(value) if isinstance(value, str) else
                struct.pack(f"{order}II", 7, value) if isinstance(value, int) else
                struct.pack(f"{order}I", 0x44)
                + int(value * 2**64).to_bytes(16, "big" if order == ">" else "little")
                if isinstance(value, Fraction) else struct.pack(f"{order}Id", 10, value))
    contents = ((0 if objects is None else 6 if new_list else 2) | 8 * bool(data)
                | 32 * interleaved | 64 * (order == ">"))
    return (b"TDSm" + struct.pack("<I", contents)
            + struct.pack(f"{order}IQQ", 4713, len(metadata) + len(data), len(metadata))
            + metadata + data)


def tdms(table, chunk, dtype="f8", order="<", interleaved=False, chunks=1, group="Cut",
         **properties):
    """Segments of some chunks each. Later ones repeat as little as they may."""
    properties = {"wf_increment": 1e-3, "unit_string": "N", **properties}
    paths = [f"/'{group}'/'{name}'" for name in NAMES[:table.shape[1]]]
    segments = []
    for start in range(0, len(table), chunk * chunks):
        part = table[start:start + chunk * chunks].astype(order + dtype)
        count = chunk if len(part) == chunk * chunks else len(part)
        data = b"".join(part[i:i + count].tobytes("C" if interleaved else "F")
                        for i in range(0, len(part), count))
        if start == 0:
            objects = [("/", NO_DATA, {"name": "A cut"}), (f"/'{group}'", NO_DATA, {}),
                       *((path, tdms_index(dtype, count), properties) for path in paths)]
        elif count != chunk:
            objects = [(path, tdms_index(dtype, count), {}) for path in reversed(paths)]
        else:
            objects = None if len(segments) % 2 else [(paths[-1], AS_BEFORE, {"note": "on"})]
        segments.append(tdms_segment(objects, data, order, interleaved, start == 0))
    return b"".join(segments)


def daqmx(codes, order="<"):
    """Two columns of codes: a cubic and then a line scale the first, and a line the second. Bit 2
    of a second buffer is set where the first is positive."""
    cubic = {"NI_Number_Of_Scales": 3, "NI_Scale[1]_Scale_Type": "Polynomial",
             "NI_Scale[1]_Polynomial_Coefficients_Size": 4,
             **{f"NI_Scale[1]_Polynomial_Coefficients[{i}]": value
                for i, value in enumerate([0.01, 3e-4, 2e-12, -1e-16])},
             "NI_Scale[1]_Polynomial_Input_Source": 0}

    def line(scale, slope, intercept):
        return {f"NI_Scale[{scale}]_{key}": value for key, value in [
            ("Scale_Type", "Linear"), ("Linear_Slope", slope), ("Linear_Y_Intercept", intercept),
            ("Linear_Input_Source", scale - 1)]}

    timing, widths = {"wf_increment": 1 / 51200, "NI_Scaling_Status": "unscaled"}, [6, 1]
    objects = [("/'a'/'Fx'", daqmx_index(3, len(codes), 0, 0, widths),
                {**timing, **cubic, **line(2, 0.2, -1.0), "unit_string": "kN"}),
               ("/'a'/'Fy'", daqmx_index(3, len(codes), 0, 4, widths),
                {**timing, **line(1, 0.5, 2.0)}),
               ("/'a'/'it''s on'", daqmx_index(0, len(codes), 1, 2, widths, line=True), timing)]
    data = (np.insert(codes, 1, 77, axis=1).astype(f"{order}i2").tobytes()
            + (3 + 4 * (codes[:, 0] > 0)).astype("u1").tobytes())
    return tdms_segment(objects, b"", order) + tdms_segment(None, data * 2, order, True)
