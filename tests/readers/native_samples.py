"""Small simulated files in the instruments' own formats, laid out as the real ones are."""

import io
import struct
import zipfile

import numpy as np

COUNTS = np.round(300_000 * np.exp(-(((np.arange(600) - 200) / 10) ** 2)) - 40).astype(int)
_END, _NONE = 0xFFFFFFFE, 0xFFFFFFFF


def ole(streams):
    """A compound file with these streams, by their path. Its directory is a chain of right siblings."""
    tree = {}
    for path, data in streams.items():
        *storages, name = path.split("/")
        (tree.setdefault(storages[0], {}) if storages else tree)[name] = data
    sectors, small, fat, small_fat, entries = bytearray(), bytearray(), [], [], []

    def store(data, space, table, size):
        first, count = len(table), -(-len(data) // size)
        table += [*range(first + 1, first + count), _END]
        space += bytes(data).ljust(count * size, b"\0")
        return first

    def add(children):
        own = [{"name": name, "kind": 1, "child": _NONE, "start": 0, "size": 0} for name in children]
        first = len(entries)
        entries.extend(own)
        for i, (entry, data) in enumerate(zip(own, children.values(), strict=True)):
            entry["right"] = first + i + 1 if i + 1 < len(own) else _NONE
            if isinstance(data, dict):
                entry["child"] = add(data)
            else:
                where = (small, small_fat, 64) if len(data) < 4096 else (sectors, fat, 512)
                entry.update(kind=2, start=store(data, *where), size=len(data))
        return first

    add({"Root Entry": tree})
    entries[0].update(kind=5, start=store(small, sectors, fat, 512), size=len(small))
    small_table = store(struct.pack(f"<{len(small_fat)}I", *small_fat), sectors, fat, 512)
    directory = b"".join(
        struct.pack(
            "<64sHBBIII36xIQ",
            *(e["name"].encode("utf-16-le"), 2 * len(e["name"]) + 2, e["kind"], 1, _NONE),
            *(e["right"], e["child"], e["start"], e["size"]),
        )
        for e in entries
    )
    first_entry = store(directory, sectors, fat, 512)
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x9I",
        *(0x3E, 3, 0xFFFE, 9, 6, 1, first_entry, 0, 4096),
        *(small_table, -(-len(small_fat) // 128), _END, 0, len(fat)),
    )
    table = struct.pack(f"<{len(fat) + 1}I", *fat, 0xFFFFFFFD)
    assert len(table) <= 512
    return header.ljust(512, b"\xff") + sectors + table.ljust(512, b"\xff")


def _difference(value):
    further = next(n for n in range(4) if -(1 << (4 + 8 * n)) <= value < 1 << (4 + 8 * n))
    bits = 5 + 8 * further
    return (further << bits | value % (1 << bits)).to_bytes(further + 1, "big")


def labsolutions_streams(gc=False, counts=COUNTS, sample="丹参-1", claimed=None):
    """One channel at 500 ms and 0.002 mV a count, with one peak. Injected at 09:30 on 5 March 2024, 20 µL."""
    body = counts.astype("<f8").tobytes() if gc else b""
    for start in [] if gc else range(0, len(counts), 256):
        block = b"".join(_difference(int(d)) for d in np.diff(counts[start : start + 256], prepend=0))
        body += struct.pack("<H", len(block)) + block + struct.pack("<H", len(block))

    def text(value):
        return "@StoX@" + value.encode("gbk").hex()

    high, low = divmod((1709602200 + 11644473600) * 10**7, 2**32)
    zone = text("+08'00'")
    properties = (
        f"<szLocGMTDiffGenDateTime>{zone}</szLocGMTDiffGenDateTime><dwCodePage>936</dwCodePage>"
        f"<SampleInfo><smpl_name>{text(sample)}</smpl_name><inj_vol>@FtoX@41a00000</inj_vol>"
        f"<dwLowDateTime>{low}</dwLowDateTime><dwHighDateTime>{high}</dwHighDateTime></SampleInfo>"
    )
    detector = "GC.1.1.DET.1" if gc else "LC.1.1.DET.1"
    items = (
        f'<DII Rev="0"><DK>0</DK><CN>1</CN><DSID>{detector}.CH#1</DSID><ADN>254nm</ADN>'
        "<ATN>[LC色谱图(检测器A-Ch1)]</ATN></DII>"
        '<DII Rev="0"><DK>2</DK><CN>1</CN><ATN>[LC Status Trace(Pump A Pressure)]</ATN></DII>'
    )
    peak = struct.pack("<4xid8xd24xii120xi316xdd272x", 100_500, 5317361, 600_000, 85_000, 116_000, 2, 1.05, 0)
    compounds = f'<COMPTBL No="1"><id_n>2</id_n><name>{text("丹酚酸B")}</name></COMPTBL>'
    return {
        "File Property": properties.encode(),
        "LSS Raw Data/2D Data Item": items.encode("gbk"),
        "LSS Raw Data/Chromatogram Ch1": struct.pack("<4sII12x", b"RC", 500, claimed or len(counts)) + body,
        "LSS Raw Data/Chromatogram Status": struct.pack("<12xiddd24s", 0, 2, 1, 1000, b"mV"),
        f"LSS Data Processing/PT-{detector}.CH#1": struct.pack("<4sI12x", b"VER1", 1) + peak,
        f"LSS Data Processing/CT-{detector}": compounds.encode(),
    }


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def _agilent_header(version, size):
    header = bytearray(size)
    header[:4] = b"\x03" + version
    header[0x15B:0x174] = b"\x0c" + "OL DATA FILE".encode("utf-16-le")
    return header


def channel_179(counts=COUNTS, scale=0.001):
    """A point every 500 ms."""
    header = _agilent_header(b"179", 0x1800)
    struct.pack_into(">Iff", header, 0x116, len(counts), 0, 500 * (len(counts) - 1))
    struct.pack_into(">d", header, 0x127C, scale)
    return bytes(header) + counts.astype("<f8").tobytes()


def openlab_spectra(points=range(600), scale=0.001):
    """COUNTS at 210 nm and half as much at 212 nm, at these points of the run."""
    header = _agilent_header(b"131", 0x1000)
    struct.pack_into(">I", header, 0x116, len(points))
    struct.pack_into(">d", header, 0xC0D, scale)
    records = (
        struct.pack("<HHI3H8x2d", 70, 38, 500 * i, 4200, 4240, 40, COUNTS[i] / scale, COUNTS[i] / scale / 2)
        for i in points
    )
    return bytes(header) + b"".join(records)


def openlab_dx(counts=COUNTS, **others):
    """Two signals: ``counts`` in µAU at 254 nm, and a third as much at 280 nm."""
    signals = "".join(
        f"<Signal><TraceId>{nm}</TraceId><Description>DAD1{letter},Sig={nm},4</Description>"
        "<Units>mAU</Units></Signal>"
        for letter, nm in (("A", 254), ("B", 280))
    )
    manifest = (
        '<ACMD xmlns="urn:schemas-agilent-com:acmd20"><InjectionInfo><SampleName>Lot 7</SampleName>'
        "<InjectionVolume>0.02</InjectionVolume><InjectionVolumeUnits>mL</InjectionVolumeUnits>"
        f"<RunDateTime>2024-03-05T09:30:00+08:00</RunDateTime><Signals>{signals}</Signals></InjectionInfo></ACMD>"
    )
    members = {"254.CH": channel_179(counts), "280.CH": channel_179(counts / 3)}
    return zipped({"injection.acmd": manifest, **members, **{f"{k}.UV": v for k, v in others.items()}})


def openlab_rx(heights=(100, 300)):
    """A signal for each height, with one peak at 100 s."""
    results = "".join(
        f'<SignalResult><Signal_ID id="signal-{i}"/><Peak id="peak-{i}">'
        f'<RetentionTime val="{100 / 60}" unit="min"/><Area val="{height * 8.862}" unit="mAU·s"/>'
        f'<Height val="{height}" unit="mAU"/><BaselineRetentionHeight val="-0.04"/></Peak></SignalResult>'
        for i, height in enumerate(heights)
    )
    return zipped(
        {"Base/InjectionACAML": f'<ACAML xmlns="urn:schemas-agilent-com:acaml21">{results}</ACAML>'}
    )


def data_ms(kind=b"GC / MS Data File"):
    """A scan every 500 ms. Its total is COUNTS + 1000, which its one stored ion does not add up to."""
    scans = b"".join(
        struct.pack(">HI6xH4xHH6xI", 16, 500 * i, 1, 1140, 7, c + 1000) for i, c in enumerate(COUNTS)
    )
    header = bytearray(512)
    header[:2] = b"\x012"
    for place, text in ((4, kind), (0x18, b"Lot 7"), (0xB2, b"05 Mar 24  09:30 am")):
        header[place : place + 1 + len(text)] = bytes([len(text)]) + text
    struct.pack_into(">II", header, 0x104, (512 + len(scans)) // 2 + 1, 257)
    return bytes(header) + scans


def perkinelmer_sp(values, ordinate=b"%T", unit=b"cm-1"):
    """From 4000 cm-1 downwards, in steps of 2."""

    def block(kind, body):
        return struct.pack("<HI", kind, len(body)) + body

    def text(kind, value):
        return block(kind, struct.pack("<HH", 0x7523, len(value)) + value)

    members = (
        block(35698, struct.pack("<Hdd", 0x751D, 4000, 4002 - 2 * len(values)))
        + block(35700, struct.pack("<Hd", 0x751B, -2))
        + block(35701, struct.pack("<HI", 0x752B, len(values)))
        + text(35703, unit)
        + text(35704, ordinate)
        + text(35713, b"Lot 7")
        + block(35708, struct.pack("<HI", 0x7516, 8 * len(values)) + np.asarray(values, "<f8").tobytes())
    )
    return b"PEPE2D constant interval DataSet file".ljust(44, b"\0") + block(120, members)


def ezchrom(delimiter=",", points=600):
    """COUNTS at 2 Hz in µAU, then its first 300 values at 1 Hz in tenths of a mV."""
    rows = [
        ["Version:", 3],
        ["Maxchannels:", 2],
        ["Sample ID:", "Lot 7"],
        ["Acquisition Date and Time:", "2024-3-5 9:30:00"],
        ["Sampling Rate:", "2.000000", "1.000000", "Hz"],
        ["Total Data Points:", points, 300, "Pts."],
        ["X Axis Title:", "Minutes", "Minutes"],
        ["Y Axis Title:", "mAU", "mV"],
        ["X Axis Multiplier:", "0.016667", "0.016667"],
        ["Y Axis Multiplier:", "0.001", "0.1"],
        *([count] for count in [*COUNTS, *COUNTS[:300]]),
    ]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def chromtab(*files):
    values = "".join(f"{i / 120:.4f},{count:.3f}\n" for i, count in enumerate(COUNTS))
    return "".join(
        '"Path","File","Date Acquired","Sample","Misc"\n'
        f'"D:\\data\\","{file}.D","05 Mar 2024  09:30","oil"," "\n'
        f'"TIC: {file}.D\\data.ms"\n{values}"Signal: {file}.D\\FID1A.ch"\n{values}'
        for file in files
    )
