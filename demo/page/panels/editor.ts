import { autocompletion, closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { EditorView, keymap } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { graphql, updateSchema } from 'cm6-graphql';
import type { GraphQLSchema } from 'graphql';
import { byId } from '../dom.js';
import type { Operation } from '../operation.js';

export interface EditorListeners {
  onRun(): void;
  onEdit(): void;
}

/** The query and its variables. Tab is bound to nothing, so that it moves the focus on. */
export class Editor {
  readonly #view: EditorView;
  readonly #variables = byId<HTMLTextAreaElement>('variables');

  constructor(query: string, { onRun, onEdit }: EditorListeners) {
    const run = (): boolean => {
      onRun();
      return true;
    };
    this.#view = new EditorView({
      doc: query,
      parent: byId('editor'),
      extensions: [
        keymap.of([
          { key: 'Mod-Enter', run },
          { key: 'Ctrl-Enter', run },
          ...closeBracketsKeymap,
          ...defaultKeymap,
          ...historyKeymap,
        ]),
        graphql(),
        autocompletion({ icons: false }),
        closeBrackets(),
        bracketMatching(),
        indentOnInput(),
        history(),
        syntaxHighlighting(classHighlighter),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ 'aria-label': 'GraphQL query' }),
        EditorView.updateListener.of(({ docChanged }) => docChanged && onEdit()),
      ],
    });
    this.#variables.oninput = onEdit;
    this.#variables.onkeydown = ({ key, ctrlKey, metaKey }) => {
      if (key === 'Enter' && (ctrlKey || metaKey)) onRun();
    };
  }

  /** Throws if the variables are not JSON. */
  operation(): Operation {
    const query = this.#view.state.doc.toString();
    try {
      return { query, variables: JSON.parse(this.#variables.value.trim() || '{}') };
    } catch (cause) {
      throw new Error(`The variables are not valid JSON: ${(cause as Error).message}`, { cause });
    }
  }

  set(query: string): void {
    this.#variables.value = '';
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert: query } });
  }

  setSchema(schema: GraphQLSchema): void {
    // cm6-graphql's types are read as CommonJS, and so name CodeMirror's other copy of this class.
    updateSchema(this.#view as unknown as Parameters<typeof updateSchema>[0], schema);
  }
}
