/** fast-check's settings. `runs` is for a usual run of the tests, and FUZZ_RUNS multiplies it. */
export function fuzzing(runs) {
  return { numRuns: runs * Number(process.env.FUZZ_RUNS ?? 1), seed: Number(process.env.FUZZ_SEED ?? 1) };
}
