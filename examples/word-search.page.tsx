// The page of word-search.ts. It runs in the browser.
import { useEffect, useState } from 'preact/hooks';
import { Card, type Column, definePage, Empty, formatCount, Table } from 'rookery/page';

type Match = [word: string, count: number];

const COLUMNS: Column<Match>[] = [
  { title: 'Word', cell: ([word]) => word },
  { title: 'Count', cell: ([, count]) => formatCount(count), isNumeric: true },
];

export default definePage<{ words: number }>(({ data, query, isLive }) => {
  const [prefix, setPrefix] = useState('');
  const [answer, setAnswer] = useState<Match[] | Error>([]);
  useEffect(() => {
    let isLatest = true;
    query<Match[]>('search', { prefix: prefix.toLowerCase() })
      .catch((error: Error) => error)
      .then((received) => isLatest && setAnswer(received));
    return () => {
      isLatest = false;
    };
  }, [prefix, isLive, query]);

  return (
    <Card title={`${formatCount(data.words)} words`}>
      <input
        aria-label="Start of a word"
        disabled={!isLive}
        onInput={(event) => setPrefix(event.currentTarget.value)}
      />
      {answer instanceof Error ? <Empty title={answer.message} /> : <Table rows={answer} columns={COLUMNS} />}
    </Card>
  );
});
