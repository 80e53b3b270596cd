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
	"slices"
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
	sampleToken   = Token{Room: "notes", Secret: seed(5)[:InviteSecretBytes], Expires: time.Unix(1800000000, 0), Addrs: []string{"192.0.2.1:4000", "[2001:db8::1]:4000"}}
	sampleVerdict = Verdict{Standing: Guest, View: true, Hears: true, About: About{
		ID: "I", Mark: "M", Second: true, Viewer: true, Kind: Folder, Text: true, Members: 2, Names: []string{"cy"}, Founding: Founding{"D", "M", true},
	}}
	sampleUpdate = Update{
		Sender: 7, Stamp: 9, Parts: Parts{"one": []byte("1"), "two": []byte("22")},
		Profile: &Profile{Name: "ana", Fingerprint: "0000-1111-2222-3333-4444", Leaving: true, Audience: []Watcher{{Sender: 8, Name: "vi", Fingerprint: "ff"}}},
	}
)

// A change to the recorded exchange needs a new Protocol. The room's ID and the fingerprint are stored, and never change.
func TestTheRecordedExchange(t *testing.T) {
	room := RoomID("notes")
	anaKey, boKey := ed25519.NewKeyFromSeed(seed(1)), ed25519.NewKeyFromSeed(seed(2))
	ana, bo := Binding{room, peerID(t, 3), peerID(t, 4)}, Binding{room, peerID(t, 4), peerID(t, 3)}
	secret := Stretch("sesame", room)
	token, err := sampleToken.Encode()
	if err != nil {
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
		{"verdict", frame(Verdict{Standing: Member, InviteProof: bo.Prove(sampleToken.Secret), About: About{Mark: "M"}})},
		{"verdict-for-a-viewer", frame(sampleVerdict)},
		{"refusal", string(Refusal{OtherProtocol, Protocol}.Frame().Bytes())},
		{"beat", frame(Beat{Stamp: 1, States: sampleUpdate.Parts, Urgent: true, Has: 3, Links: 2})},
		{"request", frame(Request{"service", []byte("body")})},
		{"update", hex.EncodeToString(Marshal(sampleUpdate))},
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
	if got, err := Unmarshal[Update](raw); !reflect.DeepEqual(got, sampleUpdate) {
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

func TestTheLargestVerdictFitsAStrangersFrame(t *testing.T) {
	longest := strings.Repeat("m", MaxMark)
	about := About{ID: longest, Mark: longest, Founding: Founding{longest, longest, true}, Names: slices.Repeat([]string{strings.Repeat("n", MaxName)}, MaxNames)}
	about.Devices = slices.Repeat([]string{longest}, MaxNames)
	if size := len(Marshal(Verdict{Standing: Guest, About: about, InviteProof: make([]byte, 32)})); size > MaxStrangerFrame-256 {
		t.Errorf("it has %d bytes, which leaves none for its flags", size)
	}
}

func TestBadMessagesAreRefusedCheaply(t *testing.T) {
	const head = "\x84\x07\x09" // of an Update
	with := func(p Profile) string { return string(Marshal(Update{Profile: &p})) }
	for name, data := range map[string]string{
		"nothing":                    "",
		"bytes after the end":        head + "\xf6\xa0\x00",
		"a claim of 4 GB":            head + "\xf6\xa1\x61a\x5a\xff\xff\xff\xff",
		"a claim of a long list":     head + "\xa1\x67viewers\x99\xff\xff\xa0",
		"a claim of many parts":      head + "\xf6\xba\xff\xff\xff\xff",
		"no length":                  head + "\xf6\xbf\xff",
		"one channel twice":          head + "\xf6\xa2\x61a\x40\x61a\x40",
		"a tag":                      head + "\xf6\xa1\x61a\xc2\x40",
		"a deep unknown field":       head + "\xa1\x61x" + strings.Repeat("\x81", 10_000) + "\x00\xa0",
		"a name that is not UTF-8":   with(Profile{Name: "\xff"}),
		"a long name":                with(Profile{Name: strings.Repeat("n", MaxName+1)}),
		"a viewer's long name":       with(Profile{Audience: []Watcher{{Name: strings.Repeat("n", MaxName+1)}}}),
		"too many viewers":           with(Profile{Audience: make([]Watcher, MaxAudience+1)}),
		"a part that is far too big": string(Marshal(Update{Parts: Parts{"a": make([]byte, MaxPart+1)}})),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Unmarshal[Update]([]byte(data))
		runtime.ReadMemStats(&after)
		if cost := after.TotalAlloc - before.TotalAlloc; cost > 256<<10 || !errors.Is(err, ErrMalformed) {
			t.Errorf("%s cost %d bytes, and gave %v", name, cost, err)
		}
	}
	if u, err := Unmarshal[Update]([]byte(head + "\xa1\x61x\x00\xa0")); err != nil || u.Stamp != 9 {
		t.Errorf("with an unknown field: %+v, %v", u, err)
	}
}

func TestAnEmptyAudienceDiffersFromNone(t *testing.T) {
	for _, audience := range [][]Watcher{nil, {}} {
		got, err := Unmarshal[Profile](Marshal(Profile{Audience: audience}))
		if err != nil || !reflect.DeepEqual(got.Audience, audience) {
			t.Errorf("%#v became %#v, %v", audience, got.Audience, err)
		}
	}
}

func FuzzUpdate(f *testing.F) {
	sample := Marshal(sampleUpdate)
	for end := range len(sample) + 1 {
		f.Add(sample[:end])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		u, err := Unmarshal[Update](data)
		if err != nil {
			return
		}
		if v, err := Unmarshal[Update](Marshal(u)); err != nil || !reflect.DeepEqual(u, v) {
			t.Errorf("%+v became %+v: %v", u, v, err)
		}
	})
}

func FuzzVerdict(f *testing.F) {
	f.Add(Marshal(sampleVerdict))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = Unmarshal[Hello](data)
		_, _ = Unmarshal[Beat](data)
		_, _ = ParseRefusal(data)
		v, err := Unmarshal[Verdict](data)
		if err == nil && (v.About.Mark == "" || len(v.About.Names) > MaxNames || v.About.Members < 0) {
			t.Errorf("accepted %+v", v.About)
		}
	})
}
