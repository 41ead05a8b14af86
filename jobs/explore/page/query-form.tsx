import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { QueryName } from '../answers.ts';
import type { Question } from './address.ts';
import { type Query, TitleInput } from './title-input.tsx';

interface Form {
  name: QueryName;
  label: string;
  needsGames?: boolean;
  /** The parameters that are titles, with their labels. */
  titles: Record<string, string>;
  option?: 'undirected' | 'minGames';
}

interface Props {
  question: Question;
  hasGames: boolean;
  query: Query;
  onAsk(question: Question): void;
}

const FORMS: Form[] = [
  { name: 'categories', label: 'Categories', needsGames: true, titles: { from: 'Article', to: 'Other article' } },
  { name: 'path', label: 'Shortest path', titles: { from: 'From', to: 'To' }, option: 'undirected' },
  { name: 'neighbours', label: 'Neighbours', titles: { article: 'Article' } },
  { name: 'hardest', label: 'Hardest', needsGames: true, titles: {}, option: 'minGames' },
  { name: 'easiest', label: 'Easiest', needsGames: true, titles: {}, option: 'minGames' },
];

function formOf(question: Question): Form | undefined {
  return FORMS.find(({ name }) => name === question.query);
}

export function isComplete(question: Question): boolean {
  const form = formOf(question);
  return form !== undefined && Object.keys(form.titles).every((name) => question[name]?.trim());
}

function questionOf({ name, titles, option }: Form, values: Record<string, string>): Question {
  const given = [...Object.keys(titles), option ?? ''].filter((parameter) => values[parameter]);
  return { query: name, ...Object.fromEntries(given.map((parameter) => [parameter, values[parameter]])) };
}

export function QueryForm({ question, hasGames, query, onAsk }: Props): JSX.Element {
  // What was typed stays, so that two titles can be taken from one query to another.
  const [values, setValues] = useState<Record<string, string>>(question);
  const form = formOf(question) ?? FORMS[1];
  useLayoutEffect(() => {
    setValues((earlier) => ({ ...earlier, ...(form.option && { [form.option]: '' }), ...question }));
  }, [question]);

  const set = (name: string, value: string): void => setValues((earlier) => ({ ...earlier, [name]: value }));
  const askWith = (name: string, value: string): void => onAsk(questionOf(form, { ...values, [name]: value }));
  function submit(event: Event): void {
    event.preventDefault();
    onAsk(questionOf(form, values));
  }

  return (
    <form class="explorer-form" onSubmit={submit}>
      <div class="explorer-queries">
        {FORMS.filter(({ needsGames }) => hasGames || !needsGames).map((other) => (
          <button
            key={other.name}
            type="button"
            aria-pressed={other === form}
            onClick={() => onAsk(questionOf(other, values))}
          >
            {other.label}
          </button>
        ))}
      </div>
      {Object.entries(form.titles).map(([name, label]) => (
        <TitleInput
          key={name}
          label={label}
          value={values[name] ?? ''}
          query={query}
          onType={(text) => set(name, text)}
          onChoose={(title) => askWith(name, title)}
        />
      ))}
      {form.option === 'undirected' && (
        <label>
          <input
            type="checkbox"
            checked={values.undirected === 'true'}
            onChange={(event) => askWith('undirected', String(event.currentTarget.checked))}
          />
          Ignore direction
        </label>
      )}
      {form.option === 'minGames' && (
        <label>
          Fewest games
          <input
            type="number"
            min={1}
            placeholder="1"
            value={values.minGames ?? ''}
            onInput={(event) => set('minGames', event.currentTarget.value)}
          />
        </label>
      )}
      <button type="submit">Show</button>
    </form>
  );
}
