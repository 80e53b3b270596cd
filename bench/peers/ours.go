package main

import (
	"fmt"
	"log"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/testkit/traces"
)

const (
	ours = "esbt"
	runs = 19 // after one to warm up, as for the peers
	// site is as wide as a random one.
	site = 0xdeadbeefdeadbeef
)

// must ends the benchmark on an error inside a measure.
func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func save(d *crdt.Doc) []byte {
	data, err := d.Diff(crdt.Version{}).MarshalBinary()
	must(err)
	return data
}

// A recording is a trace, and what typing it gave.
type recording struct {
	*traces.Trace
	file     string
	stats    crdt.Stats
	messages [][]byte
	saved    []byte
}

func record(file string) (*recording, error) {
	trace, err := traces.Load(file)
	if err != nil {
		return nil, err
	}
	typed, messages, err := trace.Replay(func(agent int) uint64 { return site + uint64(agent) })
	if err != nil {
		return nil, err
	}
	rec := &recording{trace, file, typed.Stats(), messages, save(typed)}
	rec.verify("sent", typed.String())
	return rec, nil
}

func (rec *recording) verify(how, text string) {
	if text != rec.EndContent {
		must(fmt.Errorf("%s does not end in its recorded text when %s", rec.Name, how))
	}
}

func (rec *recording) addShape(shapes *figures.Table) {
	s := rec.stats
	firstKey := figures.Best(runs, func() { // which builds the tree
		loaded := crdt.New(1)
		must(traces.Merge(loaded, [][]byte{rec.saved}))
		must(loaded.Insert(loaded.Len()/2, "x"))
	})
	shapes.Add(rec.Name, float64(len(rec.messages)), float64(s.Characters), float64(s.Runs),
		s.MeanDepth, float64(s.MaxDepth), 100*float64(s.PathLayer)/float64(s.Characters), figures.Milliseconds(firstKey))
}

func (rec *recording) measureOurs() (r result) {
	patches, messages, saved, verify := rec.Patches(), rec.messages, rec.saved, rec.verify
	var d *crdt.Doc
	replay := func() *crdt.Doc {
		d := crdt.New(site)
		for i := range patches {
			must(patches[i].Apply(d))
		}
		return d
	}
	r.replay = figures.Milliseconds(figures.Best(runs, func() { d = replay() }))
	verify("typed", d.String())
	r.merge = figures.Milliseconds(figures.Best(runs, func() {
		d = crdt.New(1)
		must(traces.Merge(d, messages))
	}))
	verify("merged", d.String())
	r.load = rec.measureLoad()

	_, held := figures.Held(replay)
	r.held, r.saved = float64(held)/1000, float64(len(saved))/1000
	for _, m := range messages {
		r.message += float64(len(m)) / float64(len(messages))
	}
	return r
}

func (rec *recording) measureLoad() (milliseconds float64) {
	var text string
	took := figures.Best(runs, func() {
		loaded := crdt.New(1)
		must(traces.Merge(loaded, [][]byte{rec.saved}))
		text = loaded.String()
	})
	rec.verify("loaded", text)
	return figures.Milliseconds(took)
}
