package relay

import (
	"bytes"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

const sampleKeyFile = `{"v":1,"seed":"AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQE=","secret":"AgICAgICAgICAgICAg=="}`

func sampleAddress() Address {
	id, _ := parseIdentity([]byte(sampleKeyFile))
	first, _ := ParsePlace("relay.example.org:4000")
	second, _ := ParsePlace("[2001:db8::1]:4000")
	return id.Address([]transport.Address{first, second})
}

func sampleToken() wire.Token {
	token := wire.Token{Room: "notes", Secret: make([]byte, wire.InviteSecretBytes), Expires: time.Unix(1800000000, 0), Addrs: []string{"192.0.2.1:4000"}}
	Choice{Address: sampleAddress().Encode()}.Stamp(&token, "mark")
	return token
}

func sampleMessages() (asked, answered []byte) {
	var q, r bytes.Buffer
	a := sampleAddress()
	_ = request{Secret: a.secret[:], Tags: [][]byte{RoomKey("mark").tag()}}.write(&q)
	_ = reply{Seen: netip.MustParseAddrPort("192.0.2.1:50000"), Peers: []Peer{{a.id(), netip.MustParseAddr("192.0.2.2")}}}.write(&r)
	return q.Bytes(), r.Bytes()
}

// If this fails, relays, invites or rooms that are out there would no longer work.
func TestFormatOneFixture(t *testing.T) {
	address, ledger := sampleAddress(), new(memroom.Ledger)
	token, _ := sampleToken().Encode()
	asked, answered := sampleMessages()
	choice := Choice{Address: address.Encode(), Default: true}.With(RoomKey("mark"))
	_ = choice.Write(ledger)
	stored, _ := ledger.Setting(settingKey)
	got := fmt.Sprintf("address %s\ntoken %s\nsetting %s\nrequest %q\nreply %q\nkeys %x %x %x\nproof %x\n", address.Encode(), token, stored, asked, answered,
		RoomKey("mark"), SecretKey([]byte("stretched")), OpenKey(wire.RoomID("notes")), RoomKey("mark").proof("from", "to"))
	if want, _ := os.ReadFile("testdata/relay-1.txt"); got != string(want) {
		t.Errorf("differs from the fixture:\n%s", got)
	}
	if back, err := wire.ParseToken(token); err != nil || !reflect.DeepEqual(back, sampleToken()) {
		t.Errorf("the token reads back as %+v, %v", back, err)
	}
	if back, err := ReadChoice(ledger); err != nil || !back.Equal(choice) {
		t.Errorf("the setting reads back as %+v, %v", back, err)
	}
}

func TestABadAddressNamesItsFaultButNotItsSecret(t *testing.T) {
	key, _, _ := strings.Cut(sampleAddress().Encode(), "@")
	for text, want := range map[string]string{
		"": "not a relay's", "example.org:4000": "not a relay's", "relay3_abc@host:1": "newer", "relay2_" + key[7:] + "@host:1": "cut short", key: "cut short", key[:50] + "@host:1": "cut short",
		key + "@": "not an address", key + "@host": "not an address", key + "@:4000": "needs a host", key + "@host:99999": "port",
		key + "@/ip4/192.0.2.1/tcp/1": "not a host and a port", key + "@a:1,b:1,c:1,d:1,e:1": "at most 4", key + "@a:1," + key + "@a:1": "one @",
	} {
		if _, err := ParseAddress(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), key[len(key)-20:]) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if _, err := ParseAddress(" " + key[:30] + "\n" + key[30:] + "@host:1\r\n"); err != nil {
		t.Errorf("a wrapped line: %v", err)
	}
}

func TestTheKeyFileLastsAndIsNeverWrittenOver(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "relay.key")
	first, err := LoadIdentity(path)
	if again, _ := LoadIdentity(path); err != nil || !reflect.DeepEqual(first, again) {
		t.Fatalf("%v, then %v: %v", first, again, err)
	}
	for content, want := range map[string]string{"": "damaged", sampleKeyFile[:40]: "damaged", `{"v":2}`: "newer"} {
		_ = os.WriteFile(path, []byte(content), 0o600)
		_, err := LoadIdentity(path)
		if left, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), want) || string(left) != content {
			t.Errorf("%q: got %v, and the file holds %q", content, err, left)
		}
	}
}

func TestAPunchGoesOnlyWhereTheRelaySeesThePeer(t *testing.T) {
	const ben = peer.ID("ben")
	h := punchHost{client: &Client{state: State{Peers: []Peer{{ben, netip.MustParseAddr("192.0.2.2")}, {"cy", netip.MustParseAddr("192.0.2.3")}}}}}
	var offered []ma.Multiaddr
	for _, s := range []string{
		"/ip4/192.0.2.3/udp/1/quic-v1", "/ip4/127.0.0.1/udp/1/quic-v1", "/dns4/example.org/udp/1/quic-v1", "/ip4/192.0.2.2/tcp/1", "/quic-v1",
		"/ip4/192.0.2.2/udp/1/quic-v1", "/ip4/192.0.2.2/udp/2/quic-v1",
	} {
		offered = append(offered, ma.StringCast(s))
	}
	if got := h.FilterRemote(ben, offered); !slices.EqualFunc(got, offered[5:6], ma.Multiaddr.Equal) {
		t.Errorf("would dial %v", got)
	}
}

func FuzzParseAddress(f *testing.F) {
	f.Add(sampleAddress().Encode())
	f.Add(sampleToken().Relay)
	f.Fuzz(func(t *testing.T, s string) {
		a, err := ParseAddress(s)
		if err != nil {
			return
		}
		if back, err := ParseAddress(a.Encode()); err != nil || !reflect.DeepEqual(a, back) || a.id() == "" {
			t.Errorf("%q reads back as %+v, %v", s, back, err)
		}
	})
}

func FuzzMessages(f *testing.F) {
	asked, answered := sampleMessages()
	f.Add(asked)
	f.Add(answered)
	f.Fuzz(func(t *testing.T, data []byte) {
		if r, err := readRequest(bytes.NewReader(data)); err == nil && len(r.Tags) > maxKeys {
			t.Errorf("took %d tags", len(r.Tags))
		}
		r, err := readReply(bytes.NewReader(data))
		if err != nil {
			return
		}
		var again bytes.Buffer
		if err := r.write(&again); err != nil {
			t.Fatal(err)
		}
		if back, err := readReply(&again); err == nil && !slices.Equal(back.Peers, r.Peers) {
			t.Errorf("%+v reads back as %+v", r, back)
		}
	})
}

func FuzzStored(f *testing.F) {
	f.Add([]byte(sampleKeyFile))
	f.Add([]byte(`{"v":1,"address":"` + sampleAddress().Encode() + `","keys":["AQEBAQEBAQEBAQEBAQEBAQ=="]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if id, err := parseIdentity(data); err == nil && id.Address(nil).id() == "" {
			t.Error("an identity without a peer ID")
		}
		ledger := new(memroom.Ledger)
		_ = ledger.SetSetting(settingKey, data)
		if c, err := ReadChoice(ledger); err == nil && (c.InUse() && CheckChoice(c.Address) != nil || len(c.Keys) > maxStoredKeys) {
			t.Errorf("took %+v", c)
		}
	})
}
