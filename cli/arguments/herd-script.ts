/** Turns the respelt arguments of a herd7 script into those of `run`: puts `-conf` files in, and takes herd7's own flags out. */
import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { DEFAULT_UNROLL } from '../../src/search/settings.js';
import { InputError } from '../../src/text/input-error.js';
import { didYouMean } from '../../src/text/nearest.js';
import { onDisk } from '../system/files.js';
import { COMMANDS, type Command } from './flags.js';
import { DRAWING_CONFIGS, findConfig, readConfig, type SearchPath } from './herd-config.js';
import { checkHerdFlag, HERD_FLAGS } from './herd-flags.js';
import { shielded, unshielded, type Vocabulary } from './spellings.js';
import { coerce, requireTrueOrFalse } from './values.js';

const { flags: RUN_FLAGS }: Command = COMMANDS.run;

/** The flags of `run` that a configuration file may set under the same name. */
const SHARED_KEYS =
  `conf include model variant endian unroll timeout hexa kinds names excl oknames nonames speedcheck show
  nshow suffix`.split(/\s+/);
const KEYS = [...SHARED_KEYS, 'cat', 'local-conf', 'verbose', ...HERD_FLAGS.keys()];

/** The flags of herd7 that never reach yargs. */
export const herdVocabulary: Vocabulary = (name) => {
  const flag = HERD_FLAGS.get(name);
  if (flag) return { name, type: flag.takes ? 'string' : 'bare' };
  return name === 'showone' || name === 'set-libdir' ? { name, type: 'string' } : undefined;
};

/** As in herd7, a file's settings count where `-conf` stands, so a later flag overrides them. */
class Translation {
  readonly words: string[] = [];
  readonly ignored = new Set<string>();
  readonly searchPath: SearchPath = { includes: [] };
  private readonly openConfigs: string[] = [];

  addFlag(name: string, value?: string): void {
    const herdFlag = HERD_FLAGS.get(name);
    if (herdFlag) {
      if (checkHerdFlag(name, herdFlag, value)) this.ignored.add(`-${name}`);
    } else if (name === 'set-libdir') this.searchPath.library = value;
    else if (name === 'showone') this.addShowOne(value as string);
    else if (name === 'conf') this.addConfigNamed(value as string);
    else {
      if (name === 'include') this.searchPath.includes.push(value as string);
      this.words.push(`--${name}`, shielded(value as string));
    }
  }

  private addShowOne(value: string): void {
    requireTrueOrFalse('showone', value);
    if (value === 'true') this.addFlag('nshow', '1');
  }

  private addConfigNamed(name: string): void {
    const file = findConfig(name, this.searchPath);
    if (file !== undefined) this.addConfig(file);
    else if (DRAWING_CONFIGS.includes(name)) this.ignored.add(`-conf ${name}`);
    else
      throw new InputError(
        `the configuration file ${name} was not found`,
        'give its path, or name its folder with -I before -conf',
      );
  }

  private addConfig(file: string): void {
    // A shell's pipe has no real path.
    const identity = file.startsWith('/dev/') ? file : onDisk(file, () => realpathSync(file));
    if (this.openConfigs.includes(identity))
      throw new InputError(`${file} includes itself`, 'remove the line that names it');
    this.words.push('--conf', shielded(file));
    this.openConfigs.push(identity);
    readConfig(file, (key, value) => this.addSetting(key, value, dirname(file)));
    this.openConfigs.pop();
  }

  private addSetting(key: string, value: string, folder: string): void {
    if (!KEYS.includes(key))
      throw new InputError(
        `unknown key "${key}"`,
        didYouMean(key, KEYS) ?? "the keys are herd7's flags, less the dash",
      );
    if (key === 'local-conf') this.addConfig(isAbsolute(value) ? value : join(folder, value));
    else if (key === 'verbose') this.ignored.add('-v');
    else if (key === 'cat') this.addSetting('model', value, folder);
    else if (key === 'unroll' && value === 'none') this.addFlag(key, String(DEFAULT_UNROLL));
    else {
      // yargs checks the value again, but could not say which line it is from.
      if (key === 'hexa') requireTrueOrFalse(key, value);
      else if (SHARED_KEYS.includes(key)) coerce(key, RUN_FLAGS[key], [value]);
      this.addFlag(key, value);
    }
  }
}

export interface Translated {
  readonly words: readonly string[];
  /** The flags that were dropped, for a warning. */
  readonly ignored: readonly string[];
  readonly searchPath: SearchPath;
}

export function translateHerdFlags(respelt: readonly string[]): Translated {
  const translation = new Translation();
  for (let index = 0; index < respelt.length; index++) {
    const name = respelt[index].startsWith('--') ? respelt[index].slice(2) : '';
    const type = name === 'conf' || name === 'include' ? 'string' : herdVocabulary(name)?.type;
    if (type === undefined) translation.words.push(respelt[index]);
    else if (type === 'bare') translation.addFlag(name);
    else if (respelt[index + 1]?.startsWith('--') === false) translation.addFlag(name, unshielded(respelt[++index]));
    else throw new InputError(`--${name} needs a value`, RUN_FLAGS[name]?.describe ?? 'herd7 -help gives its values');
  }
  return { words: translation.words, ignored: [...translation.ignored], searchPath: translation.searchPath };
}
