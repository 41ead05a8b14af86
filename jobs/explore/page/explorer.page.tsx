/** The explorer: a form for each query, its answer as a graph, and the details beside it. */
import { useEffect, useState } from 'preact/hooks';
import { Card, definePage, Empty } from 'rookery/page';
import type { Answer, Overview } from '../answers.ts';
import { type Question, useQuestion } from './address.ts';
import { Details } from './details.tsx';
import { GraphView } from './graph-view.tsx';
import { isComplete, QueryForm } from './query-form.tsx';
import './explorer.css';

export default definePage<Overview>(({ data, query, isLive }) => {
  const [question, ask] = useQuestion({ ...data.defaults, query: data.hasGames ? 'hardest' : 'neighbours' });
  const [outcome, setOutcome] = useState<{ question: Question; result?: Answer | Error } | undefined>(undefined);

  useEffect(() => {
    let isLatest = true;
    const answer = isComplete(question) ? query<Answer>(question.query, question) : Promise.resolve(undefined);
    answer.catch((error: Error) => error).then((result) => isLatest && setOutcome({ question, result }));
    return () => {
      isLatest = false;
    };
  }, [question, query]);

  const result = outcome?.result;
  const isBusy = outcome?.question !== question;
  const hint = isBusy ? 'Asking…' : 'Type a title in each box';
  return (
    <div class="explorer">
      <Card title={data.summary} aside={!isLive && 'The explorer has been closed, and answers no more queries.'}>
        <QueryForm question={question} hasGames={data.hasGames} query={query} onAsk={ask} />
      </Card>
      <div class="explorer-answer" aria-busy={isBusy}>
        {result === undefined || result instanceof Error ? (
          <Card>
            <Empty title={result?.message ?? hint} />
          </Card>
        ) : (
          <>
            <GraphView answer={result} query={query} />
            <Details answer={result} onAsk={ask} />
          </>
        )}
      </div>
    </div>
  );
});
