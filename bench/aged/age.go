//go:build linux

package main

import (
	"crypto/ed25519"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// What one unit of age is.
const (
	members        = 100
	launches       = 10_000
	keysEachLaunch = 100
	// burst is how many keys are typed or deleted in one place.
	burst = 20
)

// age gives a closed room a past, and returns its text. That keeps its size, its head and its tail.
func (d *device) age(units int) string {
	s, err := store.Open(d.dataDir(), roomName)
	d.check(err)
	key, err := store.DeviceKey(d.dataDir())
	d.check(err)
	list, err := roster.Open(s, roomName, key)
	d.check(err)
	doc, err := s.Text().Load(0)
	d.check(err)

	random, before, size := rand.New(rand.NewPCG(1, 2)), doc.Version(), doc.Len()
	for i := range units * members {
		name := fmt.Sprint("member", i)
		public, _, err := ed25519.GenerateKey(nil)
		d.check(err)
		d.check(list.Agree(wire.Fingerprint(public), name, false, nil, time.Now()))
		for range launches / members {
			doc = doc.Fork(member.SiteFor(name, random.Uint64()))
			list.NameSite(doc.Site(), name)
			for range keysEachLaunch / burst {
				d.editOnePlace(doc, size, random)
			}
		}
		d.check(list.SetState(wire.Fingerprint(public), member.Removed, time.Now()))
	}
	d.check(s.Text().Append(doc.Diff(before)))
	d.check(s.Text().Compact())
	d.check(list.Sync())
	d.check(s.Close())
	return doc.String()
}

// editOnePlace types, or holds Backspace if the text is over its size.
func (d *device) editOnePlace(doc *crdt.Doc, size int, random *rand.Rand) {
	const letters = "etaoin shrdlu etaoin shrdlu cmfwyp vbg\n"
	at, deletes := len(head)+burst+random.IntN(doc.Len()-len(head)-len(tail)-burst), doc.Len() > size
	for i := range burst {
		if deletes {
			d.check(doc.Delete(at-i-1, 1))
		} else {
			d.check(doc.Insert(at+i, letters[random.IntN(len(letters)):][:1]))
		}
	}
}
