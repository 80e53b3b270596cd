// Package addressbook stores the addresses at which a room's peers were reached.
package addressbook

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	settingKey = "addresses"
	format     = 1

	maxEntries   = 16
	maxPerDevice = 4
	// The LAN announces an address again when it matters, and hands it to another machine sooner.
	givenLife     = 90 * 24 * time.Hour
	announcedLife = 7 * 24 * time.Hour
)

// Settings is the part of a room's store that holds the book.
type Settings interface {
	Setting(key string) ([]byte, error)
	SetSetting(key string, value []byte) error
}

// Entry is an address that led to an admitted device.
type Entry struct {
	Address string    `json:"address"` // as --peer takes it
	Device  string    `json:"device"`  // a fingerprint
	Worked  time.Time `json:"worked"`
	Given   bool      `json:"given"` // by the user or an invite, not by the LAN
}

// Expires is when the entry is dropped, unless it works again.
func (e Entry) Expires() time.Time {
	if e.Given {
		return e.Worked.Add(givenLife)
	}
	return e.Worked.Add(announcedLife)
}

type stored struct {
	Format  int     `json:"v"`
	Entries []Entry `json:"entries"`
}

// ErrNewer keeps us from writing over a book that we cannot read.
var ErrNewer = errors.New("the room's addresses were stored by a newer esbt-edit: upgrade this one")

// Read returns the entries that have not expired: given ones first, then the latest.
func Read(settings Settings, now time.Time) ([]Entry, error) {
	data, err := settings.Setting(settingKey)
	if err != nil {
		return nil, err
	}
	var book stored
	err = json.Unmarshal(data, &book)
	if book.Format > format {
		return nil, ErrNewer
	}
	if err != nil {
		return nil, nil // never written, or damaged: one --peer brings an address back
	}
	return prune(book.Entries, now), nil
}

// Add stores entries, each in place of an older one for its address.
func Add(settings Settings, now time.Time, entries ...Entry) error {
	book, err := Read(settings, now)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if i := slices.IndexFunc(book, func(old Entry) bool { return old.Address == e.Address }); i >= 0 {
			e.Given = e.Given || book[i].Given && book[i].Device == e.Device
			book = slices.Delete(book, i, i+1)
		}
		e.Worked = e.Worked.UTC().Truncate(time.Second)
		book = slices.Insert(book, 0, e)
	}
	return write(settings, prune(book, now))
}

// Forget drops the entries that match, and returns them.
func Forget(settings Settings, now time.Time, match func(Entry) bool) ([]Entry, error) {
	book, err := Read(settings, now)
	if err != nil {
		return nil, err
	}
	forgotten := slices.DeleteFunc(slices.Clone(book), func(e Entry) bool { return !match(e) })
	return forgotten, write(settings, slices.DeleteFunc(book, match))
}

func write(settings Settings, entries []Entry) error {
	data, err := json.Marshal(stored{format, entries})
	if err != nil {
		return err
	}
	return settings.SetSetting(settingKey, data)
}

// prune drops what is malformed, expired or over a limit. A busy LAN cannot push out a given address.
func prune(entries []Entry, now time.Time) []Entry {
	rank := func(e Entry) int {
		if e.Given {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(entries, func(a, b Entry) int { return cmp.Or(rank(a)-rank(b), b.Worked.Compare(a.Worked)) })
	var kept []Entry
	perDevice := map[string]int{}
	for _, e := range entries {
		_, err := transport.ParsePeer(e.Address)
		_, isDevice := wire.ParseFingerprint(e.Device)
		repeated := slices.ContainsFunc(kept, func(k Entry) bool { return k.Address == e.Address })
		fits := len(kept) < maxEntries && perDevice[e.Device] < maxPerDevice
		if err == nil && isDevice && !repeated && fits && now.Before(e.Expires()) {
			kept = append(kept, e)
			perDevice[e.Device]++
		}
	}
	return kept
}
