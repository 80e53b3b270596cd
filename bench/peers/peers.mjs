// Times another CRDT library on a trace, and prints one line of JSON. `go run ./bench/peers` installs and runs it.
//
//   node peers.mjs dt|loro|yjs|automerge TRACE.json.gz
//
// A time is {cpu: the least ms of process CPU, all threads; n: runs}. The environment, with times in seconds of CPU:
//   RUNS      runs of a measure after the first (5)
//   BUDGET    when a measure starts no further run (20)
//   LIMIT     a run that would take longer is abandoned (60)
//   MSGLIMIT  the same, for the measures that have a message per edit
//   ONLY      "load" to time nothing else
import fs from 'node:fs'
import zlib from 'node:zlib'
import v8 from 'node:v8'
import vm from 'node:vm'
import path from 'node:path'
v8.setFlagsFromString('--expose-gc')
const gc = vm.runInNewContext('gc')
const RUNS = +(process.env.RUNS ?? 5), BUDGET = 1e3 * (process.env.BUDGET ?? 20)
let LIMIT = 1e3 * (process.env.LIMIT ?? 60)

// Note the linear memory of every WASM instance that a library creates.
const mems = [], Instance = WebAssembly.Instance
WebAssembly.Instance = function (m, i) {
  const x = new Instance(m, i)
  if (x.exports.memory) mems.push(x.exports.memory)
  return x
}
const wasmBytes = () => mems.reduce((n, m) => n + m.buffer.byteLength, 0)
const heapBytes = () => { gc(); gc(); return process.memoryUsage().heapUsed }

const [name, file] = process.argv.slice(2)
// Positions are code points; no trace has astral characters, so they equal UTF-16 units.
const { patches, end } = (() => {
  const t = JSON.parse(zlib.gunzipSync(fs.readFileSync(file)))
  return { patches: t.txns.flatMap(x => x.patches), end: t.endContent }
})()
const cpuNow = () => { const u = process.cpuUsage(); return (u.user + u.system) / 1e3 }
let began // the CPU time at which this run did
class TooSlow extends Error {}
// A run is given up at the limit, or after a fifth of it if it is on course for twice the limit.
function check(i, n) {
  if ((i & 1023) !== 1023) return
  const spent = cpuNow() - began
  if (spent > LIMIT || (spent > LIMIT / 5 && spent * n / i > 2 * LIMIT)) throw new TooSlow(`abandoned at ${i} of ${n}`)
}
const each = f => { for (let i = 0; i < patches.length; i++) { const p = patches[i]; f(p[0], p[1], p[2]); check(i, patches.length) } }
const eachMsg = (us, f) => { for (let i = 0; i < us.length; i++) { f(us[i]); check(i, us.length) } }

// replay: one call per patch, all in one transaction. replayTxn: one transaction per patch, as an editor would make.
const libs = {
  async yjs() {
    const Y = await import('yjs')
    const mk = () => { const d = new Y.Doc(); d.clientID = 0xdeadbeef; return d } // full-width, as random ids are
    const edit = t => (p, n, s) => { if (n) t.delete(p, n); if (s) t.insert(p, s) }
    const txns = d => { const e = edit(d.getText('t')); each((p, n, s) => d.transact(() => e(p, n, s))); return d }
    return {
      replay() { const d = mk(); d.transact(() => each(edit(d.getText('t')))); return d },
      replayTxn: () => txns(mk()),
      text: d => d.getText('t').toString(),
      forms: { v2: [d => Y.encodeStateAsUpdateV2(d), b => { const d = new Y.Doc(); Y.applyUpdateV2(d, b); return d }] },
      updates() { const d = mk(), us = []; d.on('update', u => us.push(u)); txns(d); return us }, // v1: smaller per message
      apply(us) { const d = new Y.Doc(); d.getText('t'); eachMsg(us, u => Y.applyUpdate(d, u)); return d },
      free() {},
    }
  },
  async loro() {
    const { LoroDoc } = await import('loro-crdt')
    const mk = () => { const d = new LoroDoc(); d.setPeerId('16045690984833335023'); return d }
    const run = (d, commit) => {
      const t = d.getText('t')
      each((p, n, s) => { if (n) t.delete(p, n); if (s) t.insert(p, s); if (commit) d.commit() })
      d.commit(); t.free(); return d
    }
    const load = b => LoroDoc.fromSnapshot(b)
    return {
      replay: () => run(mk(), false),
      replayTxn: () => run(mk(), true),
      text(d) { const t = d.getText('t'), s = t.toString(); t.free(); return s },
      forms: {
        snapshot: [d => d.export({ mode: 'snapshot' }), load],
        shallow: [d => d.export({ mode: 'shallow-snapshot', frontiers: d.oplogFrontiers() }), load],
        update: [d => d.export({ mode: 'update' }), b => { const d = new LoroDoc(); d.import(b); return d }],
      },
      updates() { const d = mk(), us = [], off = d.subscribeLocalUpdates(u => us.push(u)); run(d, true); off(); d.free(); return us },
      apply(us) { const d = new LoroDoc(); eachMsg(us, u => d.import(u)); return d },
      free: d => d.free(),
    }
  },
  async dt() {
    const { Doc } = (await import('diamond-types-node')).default
    const agent = 'abcdefgh'
    const edit = d => (p, n, s) => { if (n) d.del(p, n); if (s) d.ins(p, s) }
    return {
      replay() { const d = new Doc(agent); each(edit(d)); return d }, // no transactions in this API
      text: d => d.get(),
      forms: { full: [d => d.toBytes(), b => Doc.fromBytes(b, 'reader')] },
      updates() {
        const d = new Doc(agent), e = edit(d), us = []
        each((p, n, s) => { const v = d.getLocalVersion(); e(p, n, s); us.push(d.getPatchSince(v)) })
        d.free(); return us
      },
      apply(us) { const d = new Doc('reader'); eachMsg(us, u => d.mergeBytes(u)); return d },
      free: d => d.free(),
    }
  },
  async automerge() {
    const A = await import('@automerge/automerge')
    return {
      replay: () => A.change(A.init(), d => { d.t = ''; each((p, n, s) => A.splice(d, ['t'], p, n, s)) }),
      text: d => d.t,
      forms: { full: [d => A.save(d), b => A.load(b)] },
      updates() {
        let d = A.change(A.init(), { time: 0 }, x => { x.t = '' })
        const us = [A.getLastLocalChange(d)]
        each((p, n, s) => { d = A.change(d, { time: 0 }, x => A.splice(x, ['t'], p, n, s)); us.push(A.getLastLocalChange(d)) })
        A.free(d); return us
      },
      apply(us) { let d = A.init(); eachMsg(us, u => { [d] = A.applyChanges(d, [u]) }); return d },
      free: d => A.free(d),
    }
  },
}
if (!libs[name]) { console.error('usage: node peers.mjs ' + Object.keys(libs).join('|') + ' TRACE.json.gz'); process.exit(2) }
const L = await libs[name]()
const out = { lib: name, trace: path.basename(file, '.json.gz'), patches: patches.length, ok: true }
const same = s => { if (s !== end) out.ok = false }
const round = x => +x.toPrecision(4)

// timed returns f's value and its CPU time, or why it was abandoned.
function timed(f) {
  gc()
  began = cpuNow()
  try {
    const value = f()
    return { value, cpu: cpuNow() - began }
  } catch (e) {
    if (e instanceof TooSlow) return { skipped: e.message }
    throw e
  }
}

// best hands each run's value to after. Only a run of several budgets is not repeated, since warming up is then little of it.
function best(f, after) {
  const r = { cpu: Infinity, n: 0 }
  for (let spent = 0; r.n <= RUNS && spent < (r.n < 2 ? 3 * BUDGET : BUDGET); r.n++) {
    const run = timed(f)
    if (run.skipped) return run
    r.cpu = Math.min(r.cpu, round(run.cpu))
    spent += run.cpu
    after(run.value)
  }
  return r
}
const verify = d => { same(L.text(d)); L.free(d) }

// Memory comes first: WASM memory never shrinks, so its growth is a high-water mark. It returns the time of the typing.
function memoryAndLoad() {
  const heap = heapBytes(), wasm = wasmBytes()
  const { value: d, cpu, skipped } = timed(L.replayTxn ?? L.replay)
  if (skipped) return Infinity
  out.mem = { jsHeap: heapBytes() - heap, wasmGrowth: wasmBytes() - wasm }
  out.saved = {}
  for (const [form, [save, load]] of Object.entries(L.forms)) {
    const b = save(d)
    out.saved[form] = { bytes: b.length, gzip: zlib.gzipSync(b).length,
      load: best(() => { const x = load(b); return [x, L.text(x)] }, ([x, s]) => { same(s); L.free(x) }) }
  }
  verify(d)
  return cpu
}

function messages() {
  if (process.env.MSGLIMIT) LIMIT = 1e3 * process.env.MSGLIMIT
  const { value: us } = timed(L.updates)
  if (!us) return
  out.updateMeanBytes = round(us.reduce((n, u) => n + u.length, 0) / us.length)
  out.remoteApply = best(() => L.apply(us), verify)
}

const typing = memoryAndLoad()
if (typing < Infinity && process.env.ONLY !== 'load') {
  out.replay = !L.replayTxn && typing > 3 * BUDGET ? { cpu: round(typing), n: 1 } : best(L.replay, verify)
  messages()
}
console.log(JSON.stringify(out))
