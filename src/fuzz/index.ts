/** `heddle/fuzz`: fast-check arbitraries for whole programs. What is exported here keeps working in later releases. */
export { type GeneratorOptions, litmusTests } from './arbitraries.js';
export type { Family } from './families.js';
