/** A hash of the kernels and of the code that drives them. scripts/build.mjs writes this module. */
export const BUILD_DIGEST: string;
