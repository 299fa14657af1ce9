// Reads coordinates as people write them, and as the page itself does.

// Each word's axis and sign. X is north in Turkish survey tables and east in GIS, so it tells nothing.
const AXIS_WORDS = {
  "e d east dogu easting saga lon lng long longitude boylam": ["east", 1],
  "w b west bati": ["east", -1],
  "n k north kuzey northing yukari lat latitude enlem": ["north", 1],
  "s g south guney": ["north", -1],
  "x y": [null, 1],
};

function axisOf(word) {
  // The panel's own words, in whatever language it has.
  const [, ...own] = plainLetters(say("answer.place", { longitude: 0, latitude: 0 })).match(
    /(\p{L}*)[^\p{L}]*(\p{L}*)/u,
  );
  if (own.includes(word)) return [word === own[0] ? "east" : "north", 1];
  return Object.entries(AXIS_WORDS).find(([words]) => words.split(" ").includes(word))?.[1];
}

/** The words, and the numbers with their marks of unit; null if anything else is there. */
function coordinateTokens(text) {
  let plain = plainLetters(text)
    .replace(/[−–—‑]/g, "-")
    .replace(/[º˚]/g, "°")
    .replace(/[′’‘´]/g, "'")
    .replace(/''|[″”“]/g, '"')
    .replace(/(?<=\d)\s*m\b/g, "");
  const withPoints = plain.replace(/(\d+),(\d+)/g, "$1.$2");
  if (!plain.includes(".") && withPoints.match(/\d+(\.\d+)?/g)?.length > 1) plain = withPoints;
  const token = /\p{L}+|[-+]?\d+(?:\.\d*)?(?:\s*[°'"])?/gu;
  return /^[\s,;:=()[\]]*$/.test(plain.replace(token, "")) ? plain.match(token) : null;
}

/** Degrees, minutes and seconds as one number; NaN if they cannot be those. */
function joinedAngle(parts) {
  const [whole, ...rest] = parts.map(parseFloat);
  const isSound =
    parts.length <= 3 &&
    rest.every((part) => part >= 0 && part < 60) &&
    parts.slice(0, -1).every((part) => !part.includes(".")) &&
    !parts[1]?.endsWith('"');
  const size = rest.reduce((sum, part, i) => sum + part / 60 ** (i + 1), Math.abs(whole));
  return isSound ? (parts[0].startsWith("-") ? -size : size) : NaN;
}

/** The ways to read a text as `[east, north]`. None if it is not two coordinates. */
function readCoordinates(text) {
  const tokens = coordinateTokens(text) ?? [];
  const isWord = (token) => /^\p{L}/u.test(token);
  const axes = tokens.filter(isWord).map(axisOf);
  const groups = [];
  tokens.forEach((token, i) => {
    if (isWord(token)) return;
    const follows = i > 0 && !isWord(tokens[i - 1]);
    if (follows && (/['"]$/.test(token) || (axes.length && !token.endsWith("°"))))
      groups.at(-1).push(token);
    else groups.push([token]);
  });
  if (groups.length !== 2 || ![0, 2].includes(axes.length) || axes.includes(undefined)) return [];
  const [a, b] = groups
    .map(joinedAngle)
    .map((value, i) => (axes[i]?.[1] < 0 ? -Math.abs(value) : value));
  const [first, second] = axes.map(([axis]) => axis);
  if (Number.isNaN(a + b) || (first && first === second)) return [];
  if (first || a === b) return [first === "north" ? [b, a] : [a, b]];
  return [[a, b], [b, a]]; // prettier-ignore
}

/** The readings that fall on the grid, in degrees or in the study's metres. */
function pointsOf(readings) {
  return readings
    .map(([east, north]) =>
      Math.abs(east) <= 180 && Math.abs(north) < 90
        ? toWorld({ lng: east, lat: north })
        : fromStudyCrs(east, north),
    )
    .filter(Boolean)
    .map(rounded)
    .filter((point) => cellAt(point) >= 0);
}
