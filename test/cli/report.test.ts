import { expect, test } from 'vitest';
import { fixture, same, Specimen } from '../helpers/containers';
import { expectRunsToHold, fileObjects } from '../helpers/dfxml';
import { concat, sha256 } from '../helpers/random';
import { useShell } from './shell';

const { run, json, write, read, list } = useShell();
const report = (name) => JSON.parse(read(name));

test('recover reports each output with its hash, and otherwise what inspect reports', async () => {
  const a = await Specimen.of(30_000, { fileName: 'a.bin' }, 1);
  const b = await Specimen.of(9000, { fileName: 'b.bin', version: 1 }, 2);
  const image = concat(a.random.bytes(4096), a.zero(20).bytes, b.zero(5).bytes);
  write('disk', image);
  expect(run('recover disk -o out/ --report out/r.json --report r.xml').status).toBe(2);
  const { outputs, containers, findings, command, sources } = report('out/r.json');
  expect(command).toBe('sbx recover disk -o out/ --report out/r.json --report r.xml');
  expect(sources).toMatchObject([{ name: 'disk', kind: 'raw', sha256: sha256(image) }]);
  expect(outputs.map((each) => each.sha256)).toEqual([
    sha256(a.content),
    sha256(read('out/b.bin')),
  ]);
  for (const file of fileObjects(String(read('r.xml'))))
    expectRunsToHold(file, read(`out/${file.name}`), image);

  expect(json('inspect disk --report i.json')).toEqual(json('inspect disk'));
  expect(report('i.json')).toMatchObject({ containers, findings, sources, outputs: [] });
});

test.each(['out', 'out/'])('recover -o %s reports that it found nothing', (out) => {
  const image = new Uint8Array(9000).fill(7);
  write('disk', image);
  expect(
    json(`recover disk -o ${out} --report r.json --report r.html --report r.xml`),
  ).toMatchObject({
    status: 2,
    errorCode: 'not-a-container',
    error: expect.stringContaining('The report was written'),
  });
  expect(report('r.json')).toMatchObject({
    verdict: 'not-a-container',
    sources: [{ sha256: sha256(image) }],
    containers: [],
    outputs: [],
  });
  expect(list()).toEqual(expect.arrayContaining(['r.html', 'r.xml']));
});

test('the page says beside an output that it is partial', async () => {
  const c = await Specimen.of(9000, { version: 1 });
  write('whole', c.bytes);
  write('worn', c.zero(5).bytes);
  const outputOf = (name) => {
    run(`recover ${name} -o ${name}.out --report ${name}.html`);
    return /<h2>Outputs[^]*?<h2>/.exec(String(read(`${name}.html`)))[0];
  };
  expect(outputOf('worn')).toContain('Partial');
  expect(outputOf('whole')).not.toContain('Partial');
});

test('a rebuilt container and stdout are outputs too', async () => {
  const c = await Specimen.of(9000);
  write('c', c.zero(3).bytes);
  expect(same(run('recover c -o - --container whole --report r.json').stdout, c.content)).toBe(
    true,
  );
  expect(report('r.json').outputs).toMatchObject([
    { path: '-', holds: 'content', sha256: sha256(c.content) },
    { path: 'whole', holds: 'container', sha256: sha256(c.original) },
  ]);
});

test('the password stays out of a report, and masked bytes claim no offset', () => {
  write('c', fixture('golden/seqbox-password.sbx'));
  for (const words of ['--password hunter2', '--password=hunter2']) {
    expect(run(`inspect c ${words} --report r.xml -f`).status).toBe(0);
    expect(String(read('r.xml'))).toMatch(/--password.\*\*\*[^]*<byte_run /);
    expect(String(read('r.xml'))).not.toMatch(/hunter2|img_offset/);
  }
});

test('a report replaces neither an input nor an output, and a bad name is refused before any work', async () => {
  const c = await Specimen.of(1000, { fileName: 'r.json' });
  write('c.json', c.bytes);
  write('plain.json', c.content);
  for (const line of [
    'inspect c.json --report c.json -f',
    'inspect c.json --report plain.json',
    'inspect c.json absent --report r.json',
    'recover c.json -o out --report c.json -f',
    'recover c.json -o out --original plain.json --report plain.json -f',
    'recover c.json -o r.json --report r.json -f',
    'recover c.json -o out --report r.txt',
  ])
    expect(run(line).status, line).toBe(1);
  expect(list()).toEqual(['c.json', 'plain.json']);
  expect(same(read('c.json'), c.bytes) && same(read('plain.json'), c.content)).toBe(true);

  expect(run('recover c.json -o out/ --report out/r.json -f').status).toBe(1);
  expect(same(read('out/r.json'), c.content)).toBe(true);
});
