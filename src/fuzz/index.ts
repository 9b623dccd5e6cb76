/** `heddle/fuzz`: for fast-check properties over programs and objects. What is exported here keeps working in later releases. */
export { type GeneratorOptions, litmusTests } from './arbitraries.js';
export type { Family } from './families.js';
export { type ConcurrentObject, concurrentObject } from './objects/object.js';
export type { ObjectOptions } from './objects/options.js';
export type { Scenario } from './objects/scenario.js';
