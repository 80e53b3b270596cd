// Command peers measures the crdt package on recordings of real editing, beside Yjs
// and the WebAssembly builds of diamond-types, Loro and Automerge, and then on very large documents.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"strings"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/traces"
)

// A result is one library on one trace. NaN stands for a measure that did not finish.
type result struct {
	replay, merge, load float64 // ms of CPU
	message             float64 // bytes
	saved, held         float64 // KB
}

func unmeasured() result {
	nan := math.NaN()
	return result{nan, nan, nan, nan, nan, nan}
}

// A comparison has a result for each library, ours first, and each trace.
type comparison struct {
	libraries, traces []string
	results           map[string][]result
}

func main() {
	tracesDir := flag.String("traces", "../shared/traces", "the `folder` of *.json.gz traces")
	peersDir := flag.String("peers", "", "a `folder` with another peers.mjs and package.json than those built in")
	with := flag.String("with", "dt,loro,yjs,automerge", "the `peers` to run; empty for none")
	docs := flag.String("docs", "", "rewrite the tables and charts in this `folder`")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*tracesDir, *peersDir, strings.FieldsFunc(*with, func(r rune) bool { return r == ',' }), figures.Page{Docs: *docs}); err != nil {
		log.Fatal(err)
	}
}

func run(tracesDir, peersDir string, peers []string, page figures.Page) error {
	files, err := traces.Files(tracesDir)
	if err != nil {
		return err
	}
	machine := figures.Machine()
	if len(peers) > 0 {
		var release string
		if peersDir, release, err = installPeers(peersDir); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(peersDir) }()
		machine += ", " + release
	}

	c := comparison{libraries: append([]string{ours}, peers...), results: map[string][]result{}}
	shapes := figures.Table{{"Trace", "Edits", "Characters", "Runs", "Mean steps", "Most steps", "In the path layer, %", "Load and a first key, ms"}}
	messages := newMessageTable()
	for _, file := range files {
		rec, err := record(file)
		if err != nil {
			return err
		}
		rec.addShape(&shapes)
		if rec.Concurrent() { // the peers' script cannot replay it
			continue
		}
		messages.add(rec.Name, rec.messages)
		if err := c.add(rec, peersDir); err != nil {
			return err
		}
	}
	if err := c.publish(page, fmt.Sprintf("Measured on %s.", machine)); err != nil {
		return err
	}
	if err := page.Section("peers-messages", figures.Table(messages).String()); err != nil {
		return err
	}
	if err := page.Section("peers-shapes", shapes.String()); err != nil {
		return err
	}
	return page.Section("peers-scale", scaleTable().String(), churnTable().String())
}

// Ours and its closest rivals are timed in several rounds, by turns. A shared
// machine's speed drifts by more than the gap between them on a small trace.
// A round of loads lasts only some milliseconds, so it takes more of those to meet the machine at its best.
const rounds, loadRounds = 3, 12

// repeated reports whether a library plays in a later round, and then names its only measure, or "" for all.
func repeated(library string, round int) (only string, plays bool) {
	if round < rounds && (library == ours || library == "dt") {
		return "", true
	}
	return "load", library == ours || library == "loro"
}

// add measures every library on a trace.
func (c *comparison) add(rec *recording, peersDir string) error {
	last := len(c.traces)
	c.traces = append(c.traces, rec.Name)
	for _, library := range c.libraries {
		log.Printf("%s on %s", names[library], rec.Name)
		r, err := rec.measure(library, peersDir, "")
		if err != nil {
			return err
		}
		c.results[library] = append(c.results[library], r)
	}
	for round := 1; round < loadRounds; round++ {
		for _, library := range c.libraries {
			if only, plays := repeated(library, round); plays {
				again, err := rec.measure(library, peersDir, only)
				if err != nil {
					return err
				}
				c.results[library][last].keepQuickest(again)
			}
		}
	}
	return nil
}

func (rec *recording) measure(library, peersDir, only string) (result, error) {
	if library == ours && only == "load" {
		r := unmeasured()
		r.load = rec.measureLoad()
		return r, nil
	} else if library == ours {
		return rec.measureOurs(), nil
	}
	return measurePeer(peersDir, library, rec.file, only)
}

func (r *result) keepQuickest(again result) {
	r.replay, r.merge, r.load = least(r.replay, again.replay), least(r.merge, again.merge), least(r.load, again.load)
}
