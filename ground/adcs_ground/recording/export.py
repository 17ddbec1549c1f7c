"""A recording as CSV or Parquet files, one for each kind of packet, or as a whole MCAP file with its index."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from mcap import records
from mcap.writer import Writer

from adcs_interface.errors import InputError
from adcs_interface.packet import Packet

from ..events import name_of
from ..files import writing
from ..link.loss import LossCounter
from .batches import LOG_TABLE, batches
from .reader import Recording

_FORMULA_STARTS = ("=", "+", "-", "@")


def _inert(text: str) -> str:
    """A spreadsheet runs a cell that looks like a formula, unless an apostrophe leads it."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def with_names(kind: Packet | None, table: dict[str, Any]) -> dict[str, Any]:
    """Modes and other choices by name."""
    for field in kind.fields if kind else ():
        if field.choices and field.count == 1:
            numbers = table[field.name].tolist()
            names = {number: name_of(field.choices, number) for number in set(numbers)}
            table[field.name] = [names[number] for number in numbers]
    return table


def to_tables(recording: Recording, folder: Path, file_format: str) -> dict[Path, int]:
    """`file_format` is `csv` or `parquet`. Returns the rows written to each file."""
    import pyarrow
    from pyarrow import csv, parquet

    kinds = {kind.name: kind for kind in recording.kinds.values()}
    paths = {name: folder / f"{name}.{file_format}" for name in (*kinds, LOG_TABLE)}
    writers: dict[str, Any] = {}
    rows: dict[Path, int] = {}
    with writing(folder), ExitStack() as stack:
        if taken := [path for path in paths.values() if path.exists()]:
            raise InputError(f"{taken[0]}: it exists, and is never overwritten; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for name, columns in batches(recording, LossCounter()):
            columns = with_names(kinds.get(name), columns)
            if file_format == "csv":
                texts = [key for key, column in columns.items() if isinstance(column[0], str)]
                columns |= {key: list(map(_inert, columns[key])) for key in texts}
            table = pyarrow.table(columns)
            if name not in writers:
                file = stack.enter_context(paths[name].open("xb"))
                writer = csv.CSVWriter if file_format == "csv" else parquet.ParquetWriter
                writers[name] = stack.enter_context(writer(file, table.schema))
            writers[name].write_table(table)
            rows[paths[name]] = rows.get(paths[name], 0) + len(table)
    return rows


def to_mcap(recording: Recording, path: Path) -> int:
    """Copies all that can be read, for programs that refuse a file without an index. Returns the messages copied."""
    schemas: dict[int, int] = {}
    channels: dict[int, int] = {}
    copied = 0
    with writing(path), path.open("xb") as file:
        writer = Writer(file)
        writer.start()
        for record in recording.mcap_records():
            match record:
                case records.Message() if record.channel_id in channels:
                    writer.add_message(channels[record.channel_id], record.log_time, record.data, record.publish_time)
                    copied += 1
                case records.Schema():
                    schemas[record.id] = writer.register_schema(record.name, record.encoding, record.data)
                case records.Channel():
                    schema = schemas.get(record.schema_id, 0)
                    channels[record.id] = writer.register_channel(record.topic, record.message_encoding, schema)
                case records.Metadata():
                    writer.add_metadata(record.name, record.metadata)
                case records.Attachment():
                    times = (record.create_time, record.log_time)
                    writer.add_attachment(*times, record.name, record.media_type, record.data)
        writer.finish()
    return copied
