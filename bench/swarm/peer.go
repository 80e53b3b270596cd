//go:build linux

package main

import (
	"cmp"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime/pprof"
	"strings"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
	"github.com/esbt-edit/esbt-edit/p2p"
)

const keyInterval = 200 * time.Millisecond

// plan tells every peer when each of them types each key.
type plan struct {
	Peers, Keys int
	Typists     int // 0 for all
	Start       time.Time
	Class       bool // only the first peer types, and the others come with its Invite for viewers
	Invite      string
	NoDiscovery bool
}

func (p plan) typists() int {
	if p.Class {
		return 1
	}
	return cmp.Or(p.Typists, p.Peers)
}

// keyTime spreads the peers evenly. Both count from 1, as a site's counter does.
func (p plan) keyTime(peer, key int) time.Time {
	return p.Start.Add(time.Duration(key-1)*keyInterval + time.Duration(peer-1)*keyInterval/time.Duration(p.Peers))
}

// siteOf keeps a peer's number in a site as long as a real one.
func siteOf(peer int) uint64 { return 1<<63 | uint64(peer) }

type report struct {
	Invite   string
	Lapses   int       // how often, while keys were typed, it was seen not to be in step with everyone
	Whole    time.Time // when the last edit arrived
	Text     [sha256.Size]byte
	CPU      time.Duration
	Received int
	Delays   samples
}

type arrival struct {
	delta crdt.Delta
	at    time.Time
}

// timed is a replica that notes when each delta was merged.
type timed struct {
	*memroom.Replica
	mu       sync.Mutex
	arrivals []arrival
}

func (r *timed) Merge(lineage []byte, d crdt.Delta) error {
	err := r.Replica.Merge(lineage, d)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.arrivals = append(r.arrivals, arrival{d, time.Now()})
	return err
}

// typist is one peer of a scale run.
type typist struct {
	plan
	number  int
	replica *timed
	node    *p2p.Node
	report  report
}

// bePeer takes a step for each plan on standard input, and answers each with its report.
func bePeer(number int) error {
	ty := &typist{number: number, replica: &timed{Replica: memroom.NewReplica(siteOf(number))}}
	orders, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for _, step := range []func() error{ty.join, ty.meet, ty.typeAll, ty.workOutDelays} {
		if err := orders.Decode(&ty.plan); err != nil {
			return err
		}
		if err := step(); err != nil {
			return err
		}
		if err := answers.Encode(ty.report); err != nil {
			return err
		}
	}
	return nil
}

func (ty *typist) join() error {
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return err
	}
	config := p2p.Config{
		Room: "swarm", Name: fmt.Sprint("peer", ty.number), Site: siteOf(ty.number), DeviceKey: key,
		NoDiscovery: ty.NoDiscovery, Secret: "swarm", Replica: ty.replica, Ledger: new(memroom.Ledger),
	}
	if ty.Class {
		config.Secret, config.Invite = "", ty.Invite
	}
	if ty.node, err = p2p.Start(config); err != nil {
		return err
	}
	if ty.Class && ty.number == 1 {
		ty.report.Invite, err = ty.node.Invite(true)
		return err
	}
	return await("the room", func() bool { return ty.number == 1 || ty.node.Status().Link == session.InStep })
}

func (ty *typist) meet() error {
	return await("everyone", ty.withEveryone)
}

func (ty *typist) withEveryone() bool {
	s := ty.node.Status()
	return s.Link == session.InStep && len(s.Peers) == ty.Peers-1
}

func await(what string, ok func() bool) error {
	for deadline := time.Now().Add(30 * time.Second); !ok(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			return errors.New("waited in vain for " + what)
		}
	}
	return nil
}

// typeAll types words, and moves somewhere else after every 50 keys.
func (ty *typist) typeAll() (err error) {
	if *profile != "" {
		file, err := os.Create(fmt.Sprint(*profile, ty.number))
		if err != nil {
			return err
		}
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	time.Sleep(time.Until(ty.Start))
	random := rand.New(rand.NewPCG(1, uint64(ty.number)))
	before := bytesReceived()
	ty.report.CPU = figures.CPU(func() {
		var cursor crdt.Anchor
		for key := 1; key <= ty.Keys && err == nil; key++ {
			time.Sleep(time.Until(ty.keyTime(ty.number, key)))
			if !ty.withEveryone() {
				ty.report.Lapses++
			}
			if ty.number > ty.typists() {
				continue
			}
			edit := ty.replica.Use(func(doc *crdt.Doc) {
				at := doc.Position(cursor)
				if key%50 == 0 {
					at = random.IntN(doc.Len() + 1)
				}
				err = doc.Insert(at, string("etaoin shrdlu"[random.IntN(13)]))
				cursor = doc.Anchor(at + 1)
			})
			ty.node.SetCursors([]session.Cursor{{Head: cursor, Tail: cursor}})
			ty.node.Publish(edit)
		}
		err = errors.Join(err, await("every key", func() (whole bool) {
			ty.replica.Use(func(doc *crdt.Doc) { whole = doc.Len() == ty.typists()*ty.Keys })
			return whole
		}))
	})
	ty.report.Received, ty.report.Text = bytesReceived()-before, sha256.Sum256([]byte(ty.replica.String()))
	return err
}

// workOutDelays times each key from when it was due to be typed until its first arrival.
func (ty *typist) workOutDelays() error {
	ty.replica.mu.Lock()
	defer ty.replica.mu.Unlock()
	seen := map[[2]int]bool{}
	for _, a := range ty.replica.arrivals {
		carried := crdt.New(1)
		if err := carried.Merge(a.delta); err != nil {
			return err
		}
		for _, span := range carried.Spans(0, carried.Len()) {
			for i := range span.Len {
				if id := [2]int{int(span.Site - siteOf(0)), int(span.Counter) + i}; !seen[id] && id[0] != ty.number {
					seen[id], ty.report.Whole = true, a.at
					ty.report.Delays = append(ty.report.Delays, a.at.Sub(ty.keyTime(id[0], id[1])))
				}
			}
		}
	}
	want := ty.typists() * ty.Keys
	if ty.number <= ty.typists() {
		want -= ty.Keys
	}
	if len(seen) != want {
		return fmt.Errorf("timed %d keys of %d", len(seen), want)
	}
	return nil
}

// bytesReceived counts whole Ethernet frames, on this process's host.
func bytesReceived() (count int) {
	table, _ := os.ReadFile("/proc/self/net/dev") // a failure shows as 0 bytes
	_, row, _ := strings.Cut(string(table), "eth0:")
	_, _ = fmt.Sscan(row, &count)
	return count
}
