// Reading a map. Its stretches are where the take is the reference. Outside them a moment has no
// counterpart, which is null.
const EDGE_SECONDS = 0.02; // Two of the map's rows.

// The index of the first value above x.
function firstAbove(values, x) {
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] > x) high = middle;
    else low = middle + 1;
  }
  return low;
}

function interpolate(x, xs, ys) {
  const next = firstAbove(xs, x);
  if (next === 0) return ys[0];
  if (next === xs.length) return ys.at(-1);
  return ys[next - 1] + ((x - xs[next - 1]) / (xs[next] - xs[next - 1])) * (ys[next] - ys[next - 1]);
}

const covers = (times, time) => times[0] - EDGE_SECONDS <= time && time <= times.at(-1) + EDGE_SECONDS;

function toReference(map, time) {
  const stretch = time === null ? null : map.stretches.findLast(({ live }) => covers(live, time));
  return stretch ? interpolate(time, stretch.live, stretch.reference) : null;
}

// Of a repeat, this takes the playing nearest to a time in the take.
function toTake(map, place, near) {
  const stretches = place === null ? [] : map.stretches.filter(({ reference }) => covers(reference, place));
  const times = stretches.map(({ live, reference }) => interpolate(place, reference, live));
  return leastBy(times, (time) => Math.abs(time - near));
}

// The moment nearest to a time that has a counterpart.
function nearestMapped(map, time) {
  const times = map.stretches.map(({ live }) => clamp(time, live[0], live.at(-1)));
  return leastBy(times, (each) => Math.abs(each - time));
}

// The playing at a time of a night. Between two, it stays the one that it was.
function mapAt(take, time, current) {
  return [current, ...take.maps].find((map) => map.start <= time && time <= map.end) ?? current;
}
