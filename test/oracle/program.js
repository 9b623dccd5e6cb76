/** Puts a plan's scenes together as a program. */
import { read, SCENES } from './scenes.js';
import * as s from './statements.js';

const resultOf = (routine) => `result${routine}`;

/** Twins add to one cell, so that the final state does not say which of them did what. */
function report(body, routine, hasTwins) {
  if (!s.allIn(body).some(({ to }) => to === 'history')) return [];
  const cell = resultOf(routine);
  return [hasTwins ? s.add(cell, ['*', 'history', ['+', 'history', 1021]]) : s.store(cell, 'history')];
}

/** `exit` stops the other threads at no defined point, so then only what the caller has reported is certain. */
function observedIn(program, plan) {
  if (plan.scenes.some(({ kind }) => kind === 'quit')) return [];
  const cells = s.namedIn(program, 'cell').filter((cell) => cell !== s.HEAP);
  return plan.ending === 'exit' ? cells.filter((cell) => cell === resultOf(0)) : cells;
}

/**
 * `routines` has the body of each function, and `threads` the routine of each thread. Both start with main.
 * `observed` names the cells that make up a final state.
 */
export function programOf(plan) {
  const { scenes, copies, ending, order } = plan;
  const threads = [0, ...copies.flatMap((count, index) => new Array(count).fill(index + 1))];
  const children = [...threads.keys()].slice(1);
  const routines = [children.map(s.create), ...copies.map(() => [])];
  for (const scene of scenes) {
    const actor = scene.actor % routines.length;
    const partner = (actor + 1 + (scene.partner % copies.length)) % routines.length;
    for (const [routine, ...part] of SCENES[scene.kind](scene, { actor, partner, threads }))
      routines[routine].push(...part);
  }
  const [main] = routines;
  if (ending.startsWith('join')) main.push(...children.map(s.join));
  if (ending === 'joinAndRead') main.push(...read('x'));
  for (const [routine, body] of routines.entries()) body.push(...report(body, routine, copies[routine - 1] > 1));
  if (ending === 'exit') main.push(s.EXIT);
  const program = { routines, threads, order };
  return { ...program, observed: observedIn(program, plan) };
}
