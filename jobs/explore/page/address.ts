/** The question on show lives in the address, so that it can be reloaded, shared and gone back to. */
import { useEffect, useState } from 'preact/hooks';

/** The name of a query, and its parameters. */
export type Question = { query: string } & Record<string, string>;

export function addressOf(question: Question): string {
  return `?${new URLSearchParams(question)}`;
}

/** `opening` is asked where the address has no question. */
export function useQuestion(opening: Question): [Question, (question: Question) => void] {
  function current(): Question {
    const parameters = Object.fromEntries(new URLSearchParams(location.search));
    return parameters.query ? (parameters as Question) : opening;
  }
  const [question, setQuestion] = useState(current);
  useEffect(() => {
    const follow = (): void => setQuestion(current());
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, []);

  function ask(next: Question): void {
    if (addressOf(next) !== location.search) history.pushState(null, '', addressOf(next));
    setQuestion(next);
  }
  return [question, ask];
}
