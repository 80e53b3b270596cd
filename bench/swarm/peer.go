//go:build linux

package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"runtime/pprof"
	"sort"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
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

type report struct {
	Invite   string
	Lapses   int       // how often, while keys were typed, it was seen not to be in step with everyone
	Whole    time.Time // when the last edit arrived
	Text     [sha256.Size]byte
	CPU      time.Duration
	Received int
	Delays   samples
}

// arrival is what the screen's copy of the text had met at some time.
type arrival struct {
	version crdt.Version
	at      time.Time
}

// typist is one peer of a scale run: a real room of one text, with its store, and with no screen or file.
type typist struct {
	plan
	number  int
	dataDir string
	room    *room.Room
	text    session.Shared
	report  report

	mu       sync.Mutex
	arrivals []arrival
}

// bePeer takes a step for each plan on standard input, and answers each with its report.
func bePeer(number int) error {
	dataDir, err := os.MkdirTemp("", "esbt-swarm-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dataDir) }()
	ty := &typist{number: number, dataDir: dataDir}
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

const namePrefix = "peer"

func (ty *typist) join() (err error) {
	network := p2p.Config{Room: "swarm", Name: fmt.Sprint(namePrefix, ty.number), NoDiscovery: ty.NoDiscovery, Secret: "swarm", Log: slog.New(slog.DiscardHandler)}
	if ty.Class {
		network.Secret, network.Invite = "", ty.Invite
	}
	if ty.room, err = room.Open(room.Options{DataDir: ty.dataDir, NoSocket: true, Network: network}); err != nil {
		return err
	}
	text, err := ty.room.Own().Open(store.TextPath)
	if err != nil {
		return err
	}
	ty.text = text.(session.Shared)
	go ty.watch()
	if ty.Class && ty.number == 1 {
		made, err := ty.room.Offer(session.Terms{View: true})
		ty.report.Invite = strings.TrimPrefix(made.Command, wire.JoinCommand)
		return err
	}
	return await("the room", func() bool { return ty.number == 1 || ty.text.Status().Link == session.InStep })
}

// watch catches up whenever a screen would.
func (ty *typist) watch() {
	for range ty.text.Changed() {
		ty.text.Read(ty.note)
	}
}

func (ty *typist) note(doc *crdt.Doc) {
	ty.mu.Lock()
	defer ty.mu.Unlock()
	ty.arrivals = append(ty.arrivals, arrival{doc.Version(), time.Now()})
}

func (ty *typist) meet() error {
	return await("everyone", ty.withEveryone)
}

func (ty *typist) withEveryone() bool {
	s := ty.text.Status()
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
			ty.text.Edit(func(doc *crdt.Doc) {
				at := doc.Position(cursor)
				if key%50 == 0 {
					at = random.IntN(doc.Len() + 1)
				}
				err = doc.Insert(at, string("etaoin shrdlu"[random.IntN(13)]))
				cursor = doc.Anchor(at + 1)
			})
			ty.text.SetCursors([]session.Cursor{{Head: cursor, Tail: cursor}})
		}
		err = errors.Join(err, await("every key", func() (whole bool) {
			ty.text.Read(func(doc *crdt.Doc) {
				whole = doc.Len() == ty.typists()*ty.Keys
				ty.note(doc)
			})
			return whole
		}))
	})
	ty.report.Received = bytesReceived() - before
	ty.text.Read(func(doc *crdt.Doc) { ty.report.Text = sha256.Sum256([]byte(doc.String())) })
	return err
}

// workOutDelays times each key from when it was due to be typed until its first arrival.
func (ty *typist) workOutDelays() error {
	var spans []crdt.Span
	ty.text.Read(func(doc *crdt.Doc) { spans = doc.Spans(0, doc.Len()) })
	ty.mu.Lock()
	defer ty.mu.Unlock()
	for _, span := range spans {
		peer, err := strconv.Atoi(strings.TrimPrefix(ty.room.Author(span.Site), namePrefix))
		if err != nil {
			return fmt.Errorf("a key has no author: %w", err)
		}
		for i := 0; i < span.Len && peer != ty.number; i++ {
			key := crdt.Span{Site: span.Site, Counter: span.Counter + uint64(i), Len: 1}
			at := ty.arrivals[sort.Search(len(ty.arrivals), func(a int) bool { return len(ty.arrivals[a].version.Lacks(key)) == 0 })].at
			ty.report.Delays = append(ty.report.Delays, at.Sub(ty.keyTime(peer, int(key.Counter))))
			if at.After(ty.report.Whole) {
				ty.report.Whole = at
			}
		}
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
