// Command peers measures the crdt package on recordings of real editing, beside
// diamond-types, Loro, Yjs and Automerge, and then on very large documents.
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
	peersDir := flag.String("peers", "../shared/peers", "the `folder` with peers.mjs and its package.json")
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
	shapes := figures.Table{{"Trace", "Edits", "Characters", "Runs", "Mean steps", "Most steps", "In the path layer, %"}}
	for _, file := range files {
		r, trace, err := measureOurs(file, &shapes)
		if err != nil {
			return err
		}
		if trace == "" {
			continue
		}
		c.traces, c.results[ours] = append(c.traces, trace), append(c.results[ours], r)
		for _, peer := range peers {
			log.Printf("%s on %s", names[peer], trace)
			if r, err = measurePeer(peersDir, peer, file); err != nil {
				return err
			}
			c.results[peer] = append(c.results[peer], r)
		}
		if err := c.rematch(peersDir, file); err != nil {
			return err
		}
	}
	if err := c.publish(page, fmt.Sprintf("Measured on %s.", machine)); err != nil {
		return err
	}
	if err := page.Section("peers-shapes", shapes.String()); err != nil {
		return err
	}
	return page.Section("peers-scale", scaleTable().String(), churnTable().String())
}

// rematch times ESBT and its closest rival on the last trace again, by turns. A
// shared machine's speed drifts by more than the gap between them on a small trace.
func (c comparison) rematch(peersDir, file string) error {
	const rival, rounds = "dt", 3
	if c.results[rival] == nil {
		return nil
	}
	last := len(c.traces) - 1
	for range rounds {
		mine, _, err := measureOurs(file, new(figures.Table))
		if err != nil {
			return err
		}
		theirs, err := measurePeer(peersDir, rival, file)
		if err != nil {
			return err
		}
		c.results[ours][last].keepQuickest(mine)
		c.results[rival][last].keepQuickest(theirs)
	}
	return nil
}

func (r *result) keepQuickest(again result) {
	r.replay, r.merge, r.load = least(r.replay, again.replay), least(r.merge, again.merge), least(r.load, again.load)
}
