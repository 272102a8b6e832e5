// Each sketch command, written rightly and then wrongly in one place at a time.

/** The keys that every case starts with. `none` is missing. */
export const SET_UP = [
  'FLUSHALL',
  'SET text x',
  'BF.RESERVE bf 0.01 20',
  'BF.ADD bf a',
  'CF.RESERVE cf 32',
  'CF.ADD cf a',
  'CMS.INITBYDIM cms 500 4',
  'CMS.INCRBY cms a 3',
  'CMS.INITBYDIM cms2 500 4',
  'CMS.INCRBY cms2 a 5',
  'TDIGEST.CREATE td',
  'TDIGEST.ADD td 1 2 3 4',
  'TDIGEST.CREATE td2 COMPRESSION 50',
  'TOPK.RESERVE top 3 50 4 0.9',
  'TOPK.ADD top a',
]

const RIGHT = `BF.RESERVE none 0.01 10 | BF.RESERVE none 0.01 10 EXPANSION 2
  BF.RESERVE none 0.01 10 NONSCALING | BF.RESERVE none 0.01 10 NONSCALING EXPANSION 2
  BF.ADD bf b | BF.MADD bf a b | BF.EXISTS bf a | BF.MEXISTS bf a b | BF.CARD bf
  BF.INSERT none CAPACITY 10 ERROR 0.01 EXPANSION 2 ITEMS a | BF.INSERT bf NOCREATE ITEMS b
  BF.INSERT none NONSCALING EXPANSION 2 ITEMS a | BF.INSERT none NOCREATE CAPACITY 10 ITEMS a
  BF.INFO bf | BF.INFO bf ITEMS | BF.SCANDUMP bf 0 | BF.LOADCHUNK bf 2 x
  CF.RESERVE none 16 | CF.RESERVE none 16 BUCKETSIZE 2 MAXITERATIONS 5 EXPANSION 1
  CF.ADD cf b | CF.ADDNX cf a | CF.EXISTS cf a | CF.MEXISTS cf a b | CF.COUNT cf a | CF.DEL cf a
  CF.INSERT none CAPACITY 16 ITEMS a | CF.INSERTNX cf NOCREATE ITEMS a b
  CF.INSERT cf CAPACITY 16 ITEMS a | CF.INFO cf | CF.COMPACT cf | CF.SCANDUMP cf 0
  CF.LOADCHUNK cf 2 x | CF.DEBUG cf | BF.DEBUG bf
  CMS.INITBYDIM none 10 3 | CMS.INITBYPROB none 0.1 0.1 | CMS.INCRBY cms a 1 b 2
  CMS.QUERY cms a b | CMS.INFO cms | CMS.MERGE cms 1 cms2 | CMS.MERGE cms 2 cms cms2 WEIGHTS 1 2
  TDIGEST.CREATE none | TDIGEST.CREATE none COMPRESSION 50 | TDIGEST.ADD td 5 6 | TDIGEST.RESET td
  TDIGEST.MERGE none 2 td td2 | TDIGEST.MERGE td2 1 td COMPRESSION 70 OVERRIDE
  TDIGEST.MIN td | TDIGEST.MAX td | TDIGEST.QUANTILE td 0.5 1 | TDIGEST.CDF td 2 9
  TDIGEST.RANK td 2 9 | TDIGEST.REVRANK td 2 9 | TDIGEST.BYRANK td 1 9 | TDIGEST.BYREVRANK td 1 9
  TDIGEST.TRIMMED_MEAN td 0.25 0.75 | TDIGEST.INFO td
  TOPK.RESERVE none 3 | TOPK.RESERVE none 3 8 7 0.9 | TOPK.ADD top a b | TOPK.INCRBY top a 1 b 2
  TOPK.QUERY top a b | TOPK.COUNT top a b | TOPK.LIST top | TOPK.LIST top WITHCOUNT | TOPK.INFO top`

const KEYS = ['none', 'text', 'bf', 'cf', 'cms', 'cms2', 'td', 'td2', 'top']
const NUMBERS = [
  ...'0 1 3 -1 -0 +2 02 2.0 0.5 .5 5. 1e2 1e-3 0x10 256 32769 65536 100001'.split(' '),
  ...'0.9999999999999999 1e-400 1e400 9223372036854775808 inf -inf infinity nan x'.split(' '),
  ...['', ' 1', '1 '],
]

function othersFor(word) {
  if (KEYS.includes(word)) return KEYS
  if (/^[\d.]+$/.test(word)) return NUMBERS
  return /^[A-Z]+$/.test(word) ? [word.toLowerCase(), word.slice(0, 3), 'WHAT', ''] : ['']
}

function* variantsOf(words) {
  yield words
  for (let at = 1; at < words.length; at++) {
    yield words.slice(0, at)
    for (const other of othersFor(words[at])) yield words.with(at, other)
    // With two faults, the one that is named shows the order of the checks.
    if (at > 1) for (const key of ['none', 'text', 'bf']) yield words.with(1, key).with(at, 'x')
  }
  for (const more of [['x'], ['x', '1'], words.slice(-2)]) yield [...words, ...more]
}

export const CASES = [
  ...new Map(
    RIGHT.split(/\s*[|\n]\s*/)
      .flatMap((command) => [...variantsOf(command.split(' '))])
      .map((words) => [JSON.stringify(words), words]),
  ).values(),
]
