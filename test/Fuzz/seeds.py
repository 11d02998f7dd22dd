"""Writes a few valid inputs for each fuzzer into CORPUS/PARSER."""

import gzip
import io
import struct
import sys
import zipfile
from pathlib import Path

PTX = b""".version 8.0
.target sm_80
.address_size 64
.file 1 "sum.cu"
.global .align 4 .b8 table[8] = {1, 2};
.extern .shared .align 16 .b8 dynamic[];
.func (.param .b32 r) twice(.param .b32 a) {
  .reg .f32 %f<3>;
  ld.param.f32 %f1, [a]; add.rn.f32 %f2, %f1, %f1; st.param.f32 [r], %f2; ret;
}
.visible .entry sum(.param .u64 x, .param .u32 n) .maxntid 32, 1, 1 {
  .reg .pred %p<2>; .reg .f32 %f<9>; .reg .b32 %r<9>; .reg .b64 %rd<3>;
  .shared .align 4 .b8 part[128];
  .loc 1 3 0
  ld.param.u64 %rd1, [x]; mov.u32 %r1, %tid.x; setp.lt.s32 %p1, %r1, 4;
  @%p1 bra DONE;
  ld.global.v2.f32 {%f1, %f2}, [%rd1+8];
  fma.rn.ftz.f32 %f3, %f1, 0f3F800000, %f2;
  shfl.sync.down.b32 %r2|%p1, %r1, 16, 31, -1;
  mma.sync.aligned.m16n8k8.row.col.f32.f16.f16.f32 {%f1, %f2, %f3, %f4}, {%r1, %r2}, {%r3},
    {%f5, %f6, %f7, %f8};
  { .param .b32 p; .param .b32 q; st.param.f32 [p], %f3; call.uni (q), twice, (p); }
  atom.shared.add.f32 %f4, [part], %f3; bar.sync 0;
DONE:
  ret;
}
"""

TEXTS = [
    b"1 2.5 -3e-8 0x1p-3\n",
    b"x,y\n1,2\n3,4\n5,6\n7,8\n",
    b"1,5;2,5;3,5;4,5",
    b"array([1. , 2. , nan, inf], dtype=float32)",
    b'{"x": [1, 2, 3, 4], "y": [[1], [2], [3], [4]]}',
    b"float x[] = {1.0f, 2.f, 3, 4}; // note",
    b"0x3f800000 0x40000000 1.0D+00 4\r\n",
    "1 2 3 4".encode("utf-16"),
    gzip.compress(b"1 2 3 4"),
]


def npy(description, shape, data):
    header = f"{{'descr': '{description}', 'fortran_order': False, 'shape': {shape}, }}\n"
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header.encode() + data


def npz(compression):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", compression) as archive:
        for name in ("x.npy", "y.npy"):
            archive.writestr(name, npy("<f4", (4,), bytes(16)))
    return file.getvalue()


def fatbin():
    entries = b"".join(
        struct.pack("<HHIQ12xI32x", kind, 0, 64, len(payload), 80) + payload
        for kind, payload in [(2, b"\x7fELF"), (1, b".address_size 64\n\0")]
    )
    return struct.pack("<IHHQ", 0xBA55ED50, 1, 16, len(entries)) + entries


# The first byte of a data file's seed is the choice that Targets.cpp reads.
ARRAYS = [npy("<f4", (4,), bytes(16)), npy(">f8", (2, 4), bytes(64)), npy("<u2", (4,), bytes(8))]
SEEDS = {
    "expr": [b"((0+1)+(2+3+4))"],
    "fatbin": [fatbin()],
    "npy": [bytes([choice]) + array[6:] for choice in (0, 5, 34) for array in ARRAYS]
    + [bytes([68]) + npz(kind)[4:] for kind in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)],
    "ptx": [PTX],
    "storedresult": [
        path.read_bytes() for path in (Path(__file__).parent.parent / "Release").rglob("*.json")
    ],
    "textdata": [bytes([choice]) + text for choice in (0, 4, 20) for text in TEXTS] + [b"@1.5e3"],
}

for parser, seeds in SEEDS.items():
    folder = Path(sys.argv[1]) / parser
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / f"seed-{number}").write_bytes(seed)
