// Arrow's IPC file format, one record batch at a time.
import {
  AsyncByteQueue,
  type Data,
  type DataType,
  Field,
  Float64,
  makeData,
  RecordBatch,
  RecordBatchFileWriter,
  Schema,
  Struct,
} from "apache-arrow";
import type { Piece } from "./rows.js";

/** The library's own queue has no back-pressure, so this one is emptied by hand. */
class Outbox extends AsyncByteQueue {
  readonly parts: Uint8Array[] = [];

  override write(bytes: Uint8Array): void {
    this.parts.push(bytes);
  }
}

/** polars refuses a name that comes twice, and apache-arrow mixes up the types of such columns. */
function distinct(headers: readonly string[]): string[] {
  const taken = new Set(headers);
  const seen = new Set<string>();
  return headers.map((header) => {
    let name = header;
    if (seen.has(header)) for (let n = 2; taken.has(name); n++) name = `${header}_${n}`;
    seen.add(header);
    taken.add(name);
    return name;
  });
}

/** Makes about 2 MB. A wide table gets more, so that the footer's list of batches stays short. */
export function batchRows(columns: number): number {
  return Math.max(64, Math.floor(2 ** 18 / columns));
}

/** A column of doubles, which is null where `isNull` says so. */
export function doubles(values: Float64Array, isNull: (row: number) => boolean): Data {
  const nullBitmap = new Uint8Array(Math.ceil(values.length / 8));
  let nullCount = 0;
  for (let row = 0; row < values.length; row++) {
    if (isNull(row)) nullCount++;
    else nullBitmap[row >> 3] |= 1 << (row & 7);
  }
  return makeData({ type: new Float64(), length: values.length, data: values, nullBitmap, nullCount });
}

export class ArrowFile {
  private readonly outbox = new Outbox();
  private readonly writer = new RecordBatchFileWriter();
  private readonly schema: Schema;

  constructor(headers: readonly string[], types: readonly DataType[]) {
    this.schema = new Schema(distinct(headers).map((name, i) => new Field(name, types[i], true)));
    this.writer.reset(this.outbox, this.schema);
  }

  /** The bytes of one more batch. They are a copy, so the columns may be filled again. */
  batch(columns: Data[]): Piece {
    const { length } = columns[0];
    const data = makeData({ type: new Struct(this.schema.fields), length, children: columns });
    this.writer.write(new RecordBatch(this.schema, data));
    return this.take(length);
  }

  /** The footer. */
  end(): Piece {
    this.writer.finish();
    return this.take(0);
  }

  private take(rows: number): Piece {
    return { bytes: Buffer.concat(this.outbox.parts.splice(0)), rows };
  }
}
