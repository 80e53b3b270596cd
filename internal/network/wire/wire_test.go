package wire

import (
	"bytes"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
)

func seed(b byte) []byte { return bytes.Repeat([]byte{b}, ed25519.SeedSize) }

func peerID(t *testing.T, b byte) peer.ID {
	key, _, err := crypto.GenerateEd25519Key(bytes.NewReader(seed(b)))
	if err != nil {
		t.Fatal(err)
	}
	id, err := peer.IDFromPrivateKey(key)
	if err != nil {
		t.Fatal(err)
	}
	return id
}

var (
	sampleToken  = Token{"notes", seed(5)[:InviteSecretBytes], time.Unix(1800000000, 0), []string{"192.0.2.1:4000", "[2001:db8::1]:4000"}, false, false, "", nil}
	sampleUpdate = Update{
		Sender: 7, Stamp: 9, Profile: &Profile{"ana", "0000-1111-2222-3333-4444", []byte("lineage")},
		LineageSum: Sum([]byte("lineage")), Head: []byte("head"), Tail: []byte("tail"), Delta: []byte("delta"), Leaving: true,
	}
)

// A change to the recorded exchange needs a new Protocol. The room's ID and the fingerprint are stored, and never change.
func TestTheRecordedExchange(t *testing.T) {
	room := RoomID("notes")
	anaKey, boKey := ed25519.NewKeyFromSeed(seed(1)), ed25519.NewKeyFromSeed(seed(2))
	ana, bo := Binding{room, peerID(t, 3), peerID(t, 4)}, Binding{room, peerID(t, 4), peerID(t, 3)}
	secret, origin := Stretch("sesame", room), Origin{1, []byte("lineage")}
	token, err := sampleToken.Encode()
	update, err2 := sampleUpdate.Bytes()
	if err := errors.Join(err, err2); err != nil {
		t.Fatal(err)
	}
	frame := func(m Message) string { return string(Encode(m).Bytes()) }
	greeting := func(h Hello) string {
		h.About.Mark = "M"
		return frame(h)
	}
	written := [][2]string{
		{"room", string(room)},
		{"fingerprint", Fingerprint(anaKey.Public().(ed25519.PublicKey))},
		{"invite", token},
		{"dialler-hello", greeting(ana.Hello("ana", anaKey, secret, sampleToken.Secret))},
		{"listener-hello", greeting(bo.Hello("bo", boKey, secret, nil))},
		{"verdict", frame(Verdict{Standing: Member, InviteProof: bo.Prove(sampleToken.Secret)})},
		{"beat", frame(Beat{Origin: origin, Digest: Sum([]byte("version")), Version: []byte("version"), Urgent: true, Has: 3, Apart: true, Links: 2})},
		{"ask", frame(Ask{Origin: origin, Version: []byte("version")})},
		{"answer", frame(Answer{Origin: origin, Pieces: 2})},
		{"update", hex.EncodeToString(update)},
	}
	file, err := os.ReadFile("testdata/protocol.txt")
	if err != nil {
		t.Fatal(err)
	}
	recorded := map[string]string{}
	for line := range strings.Lines(string(file)) {
		name, quoted, _ := strings.Cut(strings.TrimSpace(line), " ")
		recorded[name], _ = strconv.Unquote(quoted)
	}
	for _, w := range written {
		if recorded[w[0]] != w[1] {
			t.Errorf("differs from the fixture:\n%s %q", w[0], w[1])
		}
	}

	f, err := ReadFrame(strings.NewReader(recorded["dialler-hello"]), func() int { return MaxStrangerFrame })
	hello, err2 := Decode[Hello](f)
	if err != nil || err2 != nil || !ana.Signed(hello.Device, hello.Signature) ||
		!ana.Proven(secret, hello.SecretProof) || !ana.Proven(sampleToken.Secret, hello.InviteProof) {
		t.Errorf("the recorded hello is not accepted: %v, %v", err, err2)
	}
	if got, err := ParseToken(recorded["invite"]); !reflect.DeepEqual(got, sampleToken) {
		t.Errorf("the recorded invite reads %+v, %v", got, err)
	}
	raw, _ := hex.DecodeString(recorded["update"])
	if got, err := ParseUpdate(raw); !reflect.DeepEqual(got, sampleUpdate) {
		t.Errorf("the recorded update reads %+v, %v", got, err)
	}
}

func TestADamagedTokenSaysSo(t *testing.T) {
	token, _ := sampleToken.Encode()
	for end := len(tokenPrefix); end < len(token); end++ {
		if _, err := ParseToken(token[:end]); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("cut at %d: %v", end, err)
		}
	}
	for given, want := range map[string]string{"": "not an invite", "esbt4_AAAA": "newer", token[:20] + "\n  " + token[20:]: "<nil>"} {
		if _, err := ParseToken(given); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", given, err, want)
		}
	}
}

func TestAFrameIsNotAllocatedOnItsWord(t *testing.T) {
	claim := "P\x00\xff\xff\xff"
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := ReadFrame(strings.NewReader(claim), func() int { return MaxFrame })
	runtime.ReadMemStats(&after)
	if cost := after.TotalAlloc - before.TotalAlloc; cost > 1<<20 || !errors.Is(err, io.EOF) {
		t.Errorf("5 bytes cost %d: %v", cost, err)
	}
	if _, err := ReadFrame(strings.NewReader(claim), func() int { return MaxStrangerFrame }); !errors.Is(err, ErrMalformed) {
		t.Errorf("past the limit: %v", err)
	}
}

func TestNamesAreClippedBetweenCharacters(t *testing.T) {
	if got := ClipName(strings.Repeat("あ", 30)); got != strings.Repeat("あ", 21) {
		t.Errorf("got %q", got)
	}
}

func withMoreCursors() Update {
	u := sampleUpdate
	u.More, _ = AppendCursor(nil, []byte("h2"), nil)
	u.More, _ = AppendCursor(u.More, []byte("h3"), []byte("t3"))
	return u
}

func TestMoreCursorsHaveTheirRecordedForm(t *testing.T) {
	want, _ := sampleUpdate.Bytes()
	want[updateIDBytes] |= 16
	want = append(want, "\x00\x0e\x00\x02h2\x00\x00\x00\x02h3\x00\x02t3"...)
	if got, err := withMoreCursors().Bytes(); !bytes.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	if got, err := ParseUpdate(want); !reflect.DeepEqual(got, withMoreCursors()) {
		t.Errorf("read %+v, %v", got, err)
	}
}

func FuzzUpdate(f *testing.F) {
	full := withMoreCursors()
	full.Audience = []Watcher{{8, "vi", "ff"}}
	full.Doc[0], full.Place[0], full.Note = 1, 2, []byte("note")
	sample, _ := full.Bytes()
	for end := range len(sample) + 1 {
		f.Add(sample[:end])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		u, err := ParseUpdate(data)
		if err != nil {
			return
		}
		var more []byte
		for head, tail := range Cursors(u.More) {
			more, _ = AppendCursor(more, head, tail)
		}
		if !bytes.HasPrefix(u.More, more) {
			t.Errorf("the cursors %q became %q", u.More, more)
		}
		again, err := u.Bytes()
		if v, err2 := ParseUpdate(again); err != nil || err2 != nil || !reflect.DeepEqual(u, v) {
			t.Errorf("%+v became %+v: %v, %v", u, v, err, err2)
		}
	})
}
