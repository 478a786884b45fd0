/** A seeded source of choices, so that generated cases are the same on every run. */
export function randomFrom(seed) {
  const below = (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * limit);
  };
  const pick = (...choices) => choices[below(choices.length)];
  const some = (least, most, make) => Array.from({ length: least + below(most - least + 1) }, make);
  const maybe = (oneIn, make) => (below(oneIn) === 0 ? make() : "");
  return { below, pick, some, maybe };
}
