/** An answer in words and figures, beside its graph. */
import { Fragment, type JSX } from 'preact';
import { Card, Empty, Facts, formatCount, formatDuration, Table } from 'rookery/page';
import { BACK } from '../../wikispeedia/steps.ts';
import type { Answer, CategoriesAnswer, ChallengeAnswer, NeighboursAnswer, PathAnswer } from '../answers.ts';
import {
  compareRoute,
  DIRECTION_ARROWS,
  describeNeighbours,
  describeNoChallenge,
  describePaths,
  describePlays,
  stepArrows,
} from '../wording.ts';
import { addressOf, type Question } from './address.ts';
import { KINDS, type Kind, spaced } from './drawing.ts';

interface Props<Shown> {
  answer: Shown;
  onAsk(question: Question): void;
}

type Asking = Pick<Props<never>, 'onAsk'>;

function ArticleLink({ name, onAsk }: { name: string } & Asking): JSX.Element {
  const question = { query: 'neighbours', article: name };
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    onAsk(question);
  }
  return (
    <a href={addressOf(question)} onClick={follow}>
      {spaced(name)}
    </a>
  );
}

function Steps({ steps, arrows, onAsk }: { steps: string[]; arrows?: string[] } & Asking): JSX.Element {
  return (
    <p>
      {steps.map((step, index) => (
        <Fragment key={index}>
          {index > 0 && <span class="muted"> {arrows?.[index - 1] ?? DIRECTION_ARROWS.out} </span>}
          {step === BACK ? <em class="muted">back</em> : <ArticleLink name={step} onAsk={onAsk} />}
        </Fragment>
      ))}
    </p>
  );
}

function Categories({ answer: { articles, shared }, onAsk }: Props<CategoriesAnswer>): JSX.Element {
  return (
    <Card title={`Categories, ${shared.length || 'none'} shared`}>
      {articles.map(({ name, categories }, index) => (
        <div key={index} class="explorer-item">
          <h3>
            <ArticleLink name={name} onAsk={onAsk} />
          </h3>
          {categories.length === 0 && <p class="muted">No category</p>}
          {categories.map((category) => (
            <p key={category} class={shared.includes(category) ? 'succeeded' : ''}>
              {spaced(category.replace(/^subject\./, '')).replaceAll('.', ' › ')}
            </p>
          ))}
        </div>
      ))}
    </Card>
  );
}

function Paths({ answer, onAsk }: Props<PathAnswer>): JSX.Element {
  const advice = answer.undirected ? '' : ' There may be one that ignores direction.';
  return (
    <Card title={describePaths(answer)}>
      {answer.length === null && (
        <p class="muted">{`No links lead from ${spaced(answer.from)} to ${spaced(answer.to)}.${advice}`}</p>
      )}
      {stepArrows(answer).map((arrows, index) => (
        <Steps key={index} steps={answer.paths[index]} arrows={arrows} onAsk={onAsk} />
      ))}
    </Card>
  );
}

function Neighbours({ answer, onAsk }: Props<NeighboursAnswer>): JSX.Element {
  return (
    <Card title={describeNeighbours(answer)}>
      <Facts
        facts={[
          { label: 'Links to', value: formatCount(answer.out) },
          { label: 'Linked from', value: formatCount(answer.in) },
        ]}
      />
      <Table
        rows={answer.rows}
        columns={[
          { title: 'Way', cell: ({ direction }) => DIRECTION_ARROWS[direction] },
          { title: 'Neighbour', cell: ({ node }) => <ArticleLink name={node} onAsk={onAsk} /> },
          { title: 'Links', cell: ({ links }) => formatCount(links), isNumeric: true },
        ]}
      />
    </Card>
  );
}

function Challenge({ answer, onAsk }: Props<ChallengeAnswer>): JSX.Element {
  const { challenge, shortest } = answer;
  if (!challenge || !shortest) {
    return (
      <Card>
        <Empty title={describeNoChallenge(answer)} />
      </Card>
    );
  }
  const rows: { kind: Kind; heading: string; note?: string; steps: string[] }[] = [
    { kind: 'shortest', heading: describePaths(shortest), steps: shortest.paths[0] ?? [] },
    ...challenge.routes.map((route) => ({
      kind: 'played' as const,
      heading: compareRoute(route, shortest.length),
      note: describePlays(route),
      steps: route.steps,
    })),
  ];
  const mostClicks = Math.max(...rows.map(({ steps }) => steps.length - 1), 1);
  return (
    <Card title={`${spaced(challenge.from)} → ${spaced(challenge.to)}`}>
      <Facts
        facts={[
          { label: 'Games', value: formatCount(challenge.games) },
          { label: 'Mean rating', value: `${challenge.rating} of 5` },
          { label: 'Mean duration', value: formatDuration(challenge.duration * 1_000) },
          { label: 'Mean path length', value: Number(challenge.pathLength.toFixed(2)) },
        ]}
      />
      {rows.map(({ kind, heading, note, steps }, index) => (
        <div key={index} class="explorer-item">
          <h3>{heading}</h3>
          {note && <p class="muted">{note}</p>}
          <div class="bar">
            <div
              style={{
                width: `${(100 * Math.max(steps.length - 1, 0)) / mostClicks}%`,
                background: `var(${KINDS[kind].colour})`,
              }}
            />
          </div>
          <Steps steps={steps} onAsk={onAsk} />
        </div>
      ))}
    </Card>
  );
}

export function Details({ answer, onAsk }: Props<Answer>): JSX.Element {
  switch (answer.query) {
    case 'categories':
      return <Categories answer={answer} onAsk={onAsk} />;
    case 'path':
      return <Paths answer={answer} onAsk={onAsk} />;
    case 'neighbours':
      return <Neighbours answer={answer} onAsk={onAsk} />;
    default:
      return <Challenge answer={answer} onAsk={onAsk} />;
  }
}
