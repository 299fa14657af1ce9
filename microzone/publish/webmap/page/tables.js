// Reads the columns that columns.py packed. A gap is null.

const readCodes = remembered(readIntegers);

function spell(letters, row, width) {
  let text = "";
  for (let i = row; i < letters.length; i += letters.length / width) {
    if (letters[i]) text += String.fromCodePoint(letters[i]);
  }
  return text || null;
}

/** A function from a row within the chunk to its value. */
async function openChunk(column, chunk) {
  const codes = await readCodes(chunk.codes);
  if (column.type === "count") return (row) => (codes[row] < 0 ? null : codes[row]);
  if (column.type === "float32") {
    const floats = new Float32Array(codes.buffer);
    return (row) => (Number.isNaN(floats[row]) ? null : floats[row]);
  }
  if (chunk.width) return (row) => spell(codes, row, chunk.width);
  const values = await readJson(chunk.values);
  return (row) => values[codes[row]] ?? null;
}

async function valueAt(column, row) {
  const valueOf = await openChunk(column, column.chunks[Math.floor(row / study.chunk_rows)]);
  return valueOf(row % study.chunk_rows);
}

function columnOf(layer, name) {
  return study.layers[layer].columns.find((column) => column.name === name);
}

/** A function from any row of a column to its value. */
async function openColumn(layer, name) {
  const column = columnOf(layer, name);
  const chunks = await Promise.all(column.chunks.map((chunk) => openChunk(column, chunk)));
  const size = study.chunk_rows;
  return (row) => chunks[Math.floor(row / size)](row % size);
}

/** One row by column name. It has no prototype, since a user's column may be `__proto__`. */
async function readRow(layer, row) {
  const { columns } = study.layers[layer];
  const values = await Promise.all(columns.map((column) => valueAt(column, row)));
  const found = Object.create(null);
  columns.forEach((column, i) => (found[column.name] = values[i]));
  return found;
}

/** The rows of a table that belong to one site, or to one zone. */
async function rowsOwnedBy(table, owner) {
  if (!study.layers[table]) return [];
  const starts = await readCodes(study.layers[table].starts);
  const length = starts[owner + 1] - starts[owner];
  return Promise.all(Array.from({ length }, (_, i) => readRow(table, starts[owner] + i)));
}
