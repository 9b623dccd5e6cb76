/** The fields on the page. What came with a text goes with it, and what the user has typed stays. */
import { byId } from './dom.js';
import { coresIn, FIELD_NAMES, type FieldName, type Fields, fieldsFor, fieldsFrom, MOST } from './fields.js';

const OF_LOCKS: readonly FieldName[] = ['threads', 'rounds', 'lock', 'unlock'];

const field = (name: string): HTMLInputElement => byId(name);

export class HarnessForm {
  private readonly typed = new Set<FieldName>();

  constructor(onInput: () => void) {
    for (const [name, most] of Object.entries(MOST)) field(name).max = String(most);
    for (const name of FIELD_NAMES) {
      field(name).addEventListener('input', () => {
        this.typed.add(name);
        onInput();
      });
    }
  }

  get fields(): Fields {
    return fieldsFrom((name) => field(name).value);
  }

  /** Sets every field, whatever was typed in it. */
  reset(fields: Fields): void {
    this.typed.clear();
    for (const name of FIELD_NAMES) field(name).value = fields[name];
  }

  /** Gives a new text its own settings, in the fields that the user has left alone. */
  adopt(text: string): void {
    const own = fieldsFor(text);
    for (const name of FIELD_NAMES) if (!this.typed.has(name)) field(name).value = own[name];
  }

  /** Offers only the fields that have an effect. */
  offer(isLitmus: boolean): void {
    byId('harness').hidden = isLitmus;
    for (const name of OF_LOCKS) field(name).disabled = coresIn(this.fields) !== undefined;
  }
}
