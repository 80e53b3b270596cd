package doc

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
)

const (
	maxTypedNicks = 256
	nickPrefix    = "nick:"
)

// typedNick is where a key removed part of a line. Without it, to delete the sign of -5 would seem no change beside 7.
type typedNick struct {
	nick
	Key   spans `json:"key"` // the IDs that the deletion itself took
	Order int64 `json:"order,omitempty"`
}

func loadTypedNicks(notes map[string][]byte) (nicks []typedNick) {
	for key, value := range notes {
		var n typedNick
		if strings.HasPrefix(key, nickPrefix) && decode(value, &n) == nil {
			nicks = append(nicks, n)
		}
	}
	slices.SortFunc(nicks, func(a, b typedNick) int { return cmp.Compare(a.Order, b.Order) })
	return nicks
}

// nicksOf comes before a key is merged. It passes over what its typist has only just written.
func (m *Machine) nicksOf(deleted []crdt.Span) (nicks []typedNick) {
	own := slices.IndexFunc(deleted, func(span crdt.Span) bool { return len(m.Version().Lacks(span)) > 0 })
	if own < 0 {
		return nil
	}
	key := m.Version().Lacks(deleted[own])[:1]
	for _, n := range threeway.Nicks(m.doc, deleted) {
		id := crdt.Span{Site: n.Site, Counter: n.Counter, Len: 1}
		if n.Site != key[0].Site || len(m.recent) == 0 || len(m.recent[0].version.Lacks(id)) == 0 {
			nicks = append(nicks, typedNick{nick: nick{n.Site, n.Counter, anchor{n.Place}}, Key: key})
		}
	}
	return nicks
}

func (m *Machine) recordNicks(nicks []typedNick) {
	for _, n := range nicks {
		if len(m.typedNicks) > 0 {
			n.Order = m.typedNicks[len(m.typedNicks)-1].Order + 1
		}
		m.typedNicks = append(m.typedNicks[max(0, len(m.typedNicks)+1-maxTypedNicks):], n)
		m.emit(StoreNote{fmt.Sprint(nickPrefix, n.Order%maxTypedNicks), encode(n)})
	}
}

// unseenNicks returns those whose keys the holder of a version has not met.
func unseenNicks(nicks []typedNick, seen crdt.Version) (unseen []typedNick) {
	for _, n := range nicks[:min(len(nicks), maxTypedNicks)] {
		if len(n.Key) > 0 && len(seen.Lacks(n.Key[0])) > 0 {
			unseen = append(unseen, n)
		}
	}
	return unseen
}
