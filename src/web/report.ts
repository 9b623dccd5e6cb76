/** The output for one input. */
import { type Diagnostic, diagnose } from '../text/input-error.js';
import { element } from './dom.js';
import type { Editor } from './editor.js';
import type { Engine, Reply } from './engine.js';
import { counterexampleView, explanationView } from './explanation-view.js';
import { type Input, isLitmus, mayNeedCompiler, sourceOf } from './input.js';
import { cancelledView, compileFirstView, errorView, outcomesView, verificationView } from './views.js';
import type { Answer, Method } from './worker.js';

const pane = (id: string): HTMLElement => Object.assign(element('div'), { id });

/**
 * A report starts empty, asks the engine about its own input only, and writes into its own elements only. The page
 * starts a new one whenever the input changes, so no result can stand beside a text or settings that did not give it.
 */
export class Report {
  private readonly change = pane('change');
  private readonly results = pane('results');
  /** Too long for a screen reader to announce. */
  private readonly detail = Object.assign(pane('detail'), { ariaLive: 'off' });
  readonly panes = [this.change, this.results, this.detail];
  /** Where the answer that is being waited for will go. */
  private awaited = this.results;

  constructor(
    readonly input: Input,
    private readonly engine: Engine,
    private readonly editor: Editor,
  ) {
    engine.cancel();
    editor.showLines([]);
    editor.markError(undefined);
  }

  showChange(view: readonly HTMLElement[]): void {
    this.change.replaceChildren(...view);
  }

  run(): Promise<void> {
    return isLitmus(this.input) ? this.listOutcomes() : this.verify();
  }

  propose(method: 'fix' | 'relax'): Promise<Answer<'fix'> | undefined> {
    return this.ask(method, this.results);
  }

  cancel(): void {
    this.engine.cancel();
    this.awaited.replaceChildren(cancelledView());
  }

  private async verify(): Promise<void> {
    const verification = await this.ask('verify', this.results);
    if (!verification) return;
    this.results.replaceChildren(verificationView(verification));
    this.detail.replaceChildren(...counterexampleView(verification, this.editor));
  }

  private async listOutcomes(): Promise<void> {
    const outcomes = await this.ask('run', this.results);
    if (!outcomes) return;
    const onPick = (state: string): void => {
      this.editor.showLines([]);
      this.explain(state);
    };
    this.results.replaceChildren(...outcomesView(outcomes, onPick));
    await this.explain();
  }

  /** Explains a state, or else the test's condition. */
  private async explain(state?: string): Promise<void> {
    const { detail } = this;
    // The pane keeps its height while it is empty, or the table would scroll from under the pointer.
    detail.style.minHeight = `${detail.offsetHeight}px`;
    detail.replaceChildren();
    const explanation = await this.ask('explain', detail, state);
    if (explanation) detail.replaceChildren(...explanationView(explanation, this.editor));
    detail.style.minHeight = '';
  }

  /** Shows an error in `place`, and then gives no answer. */
  private async ask<Name extends Method>(
    method: Name,
    place: HTMLElement,
    state?: string,
  ): Promise<Answer<Name> | undefined> {
    this.awaited = place;
    let reply: Reply<Name>;
    try {
      reply = await this.engine.ask(method, { ...sourceOf(this.input), state });
    } catch (error) {
      reply = { error: diagnose(error) };
    }
    if ('answer' in reply) return reply.answer;
    this.showError(reply.error, place);
    return undefined;
  }

  private showError(error: Diagnostic, place: HTMLElement): void {
    const isC = mayNeedCompiler(this.input);
    place.replaceChildren(...(isC ? compileFirstView() : [errorView(error)]));
    if (!isC && !this.input.files) this.editor.markError(error);
  }
}
