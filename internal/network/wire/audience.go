package wire

import "golang.org/x/crypto/cryptobyte"

// MaxAudience is how many viewers one Update lists.
const MaxAudience = 256

// Watcher is a viewer's process, as the member that it is linked to tells of it.
type Watcher struct {
	Sender            Digest
	Name, Fingerprint string
}

func addAudience(b *cryptobyte.Builder, audience []Watcher) {
	b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) {
		for _, w := range audience {
			b.AddUint64(uint64(w.Sender))
			for _, word := range []string{w.Name, w.Fingerprint} {
				b.AddUint8LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes([]byte(word)) })
			}
		}
	})
}

func readAudience(from *cryptobyte.String) (audience []Watcher, ok bool) {
	var s cryptobyte.String
	if !from.ReadUint16LengthPrefixed(&s) {
		return nil, false
	}
	audience = []Watcher{}
	for !s.Empty() {
		var sender uint64
		var name, fingerprint cryptobyte.String
		whole := s.ReadUint64(&sender) && s.ReadUint8LengthPrefixed(&name) && s.ReadUint8LengthPrefixed(&fingerprint)
		if !whole || max(len(name), len(fingerprint)) > MaxName || len(audience) == MaxAudience {
			return nil, false
		}
		audience = append(audience, Watcher{Digest(sender), string(name), string(fingerprint)})
	}
	return audience, true
}
