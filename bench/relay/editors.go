//go:build linux

package main

import (
	"bufio"
	"crypto/ed25519"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/p2p"
)

const (
	editorsRole = "editors"
	keyInterval = 200 * time.Millisecond
)

// editor is a Node whose replica says when it has merged something.
type editor struct {
	*memroom.Replica
	node   *p2p.Node
	merged pulse.Signal
}

func startEditor(t scenario.T, cfg p2p.Config) *editor {
	e := &editor{Replica: memroom.NewReplica(0), merged: pulse.NewSignal()}
	e.Merged = func(crdt.Delta) { e.merged.Raise() }
	var err error
	_, cfg.DeviceKey, err = ed25519.GenerateKey(nil)
	must(t, err)
	cfg.Channels, cfg.Holding = e.Channels(), e.Holding
	cfg.Room, cfg.NoDiscovery, cfg.Listen, cfg.Ledger = "notes", true, []string{"0.0.0.0:0"}, new(memroom.Ledger)
	e.node, err = p2p.Start(cfg)
	must(t, err)
	e.Attach(e.node.Changed)
	return e
}

type room struct{ typist, watcher *editor }

func startRoom(t scenario.T, address string) room {
	typist := startEditor(t, p2p.Config{Name: "ana", Relay: address})
	made, err := typist.node.Offer(joining.Terms{}, nil)
	must(t, err)
	token, err := wire.ParseToken(strings.TrimPrefix(made.Command, wire.JoinCommand))
	must(t, err)
	token.Addrs = nil // or the two would meet on their own machine
	invite, err := token.Encode()
	must(t, err)
	return room{typist, startEditor(t, p2p.Config{Name: "ben", Invite: invite})}
}

// passKey types a key, and returns how long it took to reach the other replica.
func (r room) passKey(t scenario.T) time.Duration {
	pressed := time.Now()
	r.typist.Publish(r.typist.Use(func(doc *crdt.Doc) { must(t, doc.Insert(doc.Len(), "a")) }))
	for r.watcher.String() != r.typist.String() {
		select {
		case <-r.watcher.merged:
		case <-time.After(time.Minute):
			t.Fatalf("a key never arrived: %+v", r.watcher.node.Status())
		}
	}
	return time.Since(pressed)
}

// beEditors takes a step for each line on standard input, and answers each with a line.
func beEditors(t scenario.T, address string) {
	var all []room
	for range *rooms {
		all = append(all, startRoom(t, address))
	}
	orders := bufio.NewScanner(os.Stdin)
	for _, count := range []int{1, *keys, 1} {
		if !orders.Scan() {
			return
		}
		var (
			typists sync.WaitGroup
			mu      sync.Mutex
			delays  samples
		)
		for _, r := range all {
			typists.Go(func() {
				time.Sleep(rand.N(keyInterval))
				for range count {
					took := r.passKey(t)
					mu.Lock()
					delays = append(delays, took)
					mu.Unlock()
					time.Sleep(keyInterval - took)
				}
				if peers := r.watcher.node.Status().Peers; len(peers) == 1 && peers[0].Route != "" && peers[0].Route != "relayed" {
					t.Fatalf("a link is %s", peers[0].Route)
				}
			})
		}
		typists.Wait()
		fmt.Printf("%.1f / %.1f\n", delays.percentile(50), delays.percentile(99))
	}
}
