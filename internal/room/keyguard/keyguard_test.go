package keyguard

import (
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	secret  = "MadeUpForATestAndNeverUsed0123456789abcdefghijklmnopqrst"
	key     = "-----BEGIN EC PRIVATE KEY-----\nMHcCAQEE" + secret + "\n-----END EC PRIVATE KEY-----\n"
	example = "-----BEGIN PRIVATE KEY-----\nMIIEvQIBADANBg...\n-----END PRIVATE KEY-----\n"
)

// rig is a room's text, with a screen that types into it.
type rig struct {
	*testing.T
	guard        Guard
	room, screen *crdt.Doc
	now          time.Time
	cursor       int
	leaked       bool // the room has had the first secret letter
}

func newRig(t *testing.T, path, text string) *rig {
	r := &rig{T: t, guard: Guard{Site: 9, Path: func() string { return path }}, room: crdt.New(1), now: time.Unix(1, 0)}
	r.must(r.room.Insert(0, text))
	r.screen = r.room.Fork(2)
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// paste replaces [from, to) with pieces that follow each other closely, some time after the last edit.
func (r *rig) paste(from, to int, pieces ...string) {
	r.now, r.cursor = r.now.Add(pastePause), from
	r.must(r.screen.Delete(from, to-from))
	for _, piece := range pieces {
		r.must(r.screen.Insert(r.cursor, piece))
		after := r.screen.Anchor(r.cursor + len(piece))
		r.now = r.now.Add(time.Millisecond)
		sent, _ := r.guard.Vet(r.now, r.room, r.screen.Flush())
		r.must(r.room.Merge(sent))
		r.must(r.screen.Merge(sent))
		r.cursor = r.screen.Position(after)
		r.leaked = r.leaked || strings.Contains(r.room.String(), "MHcCAQEE"+secret[:1])
	}
}

func (r *rig) want(text string) {
	r.Helper()
	if r.room.String() != text || r.screen.String() != text {
		r.Fatalf("the room has %q and the screen %q, want %q", r.room, r.screen, text)
	}
}

func TestAPastedKeyLeavesTheTextAsItWas(t *testing.T) {
	const text = "one\ntwo: \nthree\n"
	for name, pieces := range map[string][]string{
		"whole": {key}, "by lines": strings.SplitAfter(key, "\n")[:3], "by keys": strings.Split("before\n"+key+"after\n", ""),
		"escaped": {`"` + strings.ReplaceAll(key, "\n", `\n`) + `"`}, "with no end": {key[:70]},
	} {
		for _, path := range []string{"deploy", "README.md", "values.yml", "account.json", "run.sh", "key_test.go"} {
			for _, place := range [][2]int{{0, 0}, {0, len(text)}, {4, 4}, {9, 9}, {2, 12}, {len(text), len(text)}} {
				t.Run(name+" in "+path, func(t *testing.T) {
					r := newRig(t, path, text)
					r.paste(place[0], place[1], pieces...)
					r.want(text)
					if r.leaked {
						t.Error("some of the key was sent first")
					}
					r.paste(0, 0, "typed ", "on ")
					r.want("typed on " + text)
				})
			}
		}
	}
}

func TestWhatAPeerTypesDuringAPasteStays(t *testing.T) {
	r := newRig(t, "notes.md", "one two three")
	r.paste(4, 7, key[:20])
	peer := r.room.Fork(3)
	r.must(peer.Insert(0, "zero "))
	typed := peer.Flush()
	r.must(r.room.Merge(typed))
	r.must(r.screen.Merge(typed))
	r.now = r.now.Add(-pastePause) // the paste goes on
	r.paste(29, 29, key[20:])
	r.want("zero one two three")
}

func TestWhatIsNoKeyHereIsAllowed(t *testing.T) {
	for _, c := range []struct{ path, pasted string }{
		{"", key}, {"README.md", example},
		{"README.md", strings.ReplaceAll(key, "EC PRIVATE KEY", "CERTIFICATE")},
	} {
		r := newRig(t, c.path, "first\n")
		r.paste(6, 6, c.pasted)
		r.paste(0, 0, "a", "b")
		r.want("abfirst\n" + c.pasted)
	}
}

func TestASecondKeyIsRefusedBesideAPeers(t *testing.T) {
	r := newRig(t, "keys.txt", "theirs:\n"+strings.ReplaceAll(key, secret, strings.Repeat("x", 56)))
	before := r.room.String()
	r.paste(0, 0, key)
	r.want(before)
}

func TestAKeyIsRefusedInALargeText(t *testing.T) {
	text := strings.Repeat("a line of filler\n", 4000)
	for _, pieces := range [][]string{{key}, strings.Split(key, "")} {
		r := newRig(t, "large.txt", text)
		r.paste(17, 17, pieces...)
		r.want(text)
		if r.leaked {
			t.Error("some of the key was sent first")
		}
	}
}
