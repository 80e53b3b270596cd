package relay

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// Off stands for an address, and says that a room uses no relay.
	Off = "off"

	settingKey = "relay"
	// The rest of maxKeys is for a shared secret and an open room.
	maxStoredKeys = maxKeys - 2
)

// Settings is the part of a room's store that holds its Choice.
type Settings interface {
	Setting(key string) ([]byte, error)
	SetSetting(key string, value []byte) error
}

// Choice is what a room remembers of its relay.
type Choice struct {
	Format  int    `json:"v"`
	Address string `json:"address"`           // or Off, or ""
	Default bool   `json:"default,omitempty"` // it is the config's, and lasts only while the config says so
	// Keys has the invite's, and those of the identities that the room has had, the latest first.
	// A room's identity changes when it joins another, and not everyone hears of that at once.
	Keys []Key `json:"keys,omitempty"`
}

// ReadChoice returns the zero Choice for a room that never had a relay.
func ReadChoice(settings Settings) (Choice, error) {
	data, err := settings.Setting(settingKey)
	if err != nil {
		return Choice{}, err
	}
	var c Choice
	err = json.Unmarshal(data, &c)
	if c.Format > storedFormat {
		return Choice{}, errors.New("the room's relay was stored by a newer esbt-edit: upgrade this one")
	}
	if _, bad := ParseAddress(c.Address); err != nil || bad != nil && c.InUse() {
		return Choice{}, nil // never written, or damaged: one --relay brings it back
	}
	c.Keys = slices.DeleteFunc(c.Keys, func(key Key) bool { return len(key) != wire.MeetingKeyBytes })
	c.Keys = c.Keys[:min(len(c.Keys), maxStoredKeys)]
	return c, nil
}

// Write stores c.
func (c Choice) Write(settings Settings) error {
	c.Format = storedFormat
	data, err := json.Marshal(c)
	if err != nil {
		return err
	}
	return settings.SetSetting(settingKey, data)
}

// InUse reports whether c names a relay.
func (c Choice) InUse() bool { return c.Address != "" && c.Address != Off }

// Equal reports whether storing one in place of the other would change nothing.
func (c Choice) Equal(other Choice) bool {
	return c.Address == other.Address && c.Default == other.Default && slices.EqualFunc(c.Keys, other.Keys, Key.equal)
}

// Or returns c with the config's relay, which may be "", unless the room has a choice of its own.
func (c Choice) Or(configured string) Choice {
	if c.Address == "" || c.Default {
		c.Address, c.Default = configured, configured != ""
	}
	return c
}

// With returns c with one more Key.
func (c Choice) With(key Key) Choice {
	if !slices.ContainsFunc(c.Keys, key.equal) {
		c.Keys = append([]Key{key}, c.Keys[:min(len(c.Keys), maxStoredKeys-1)]...)
	}
	return c
}

// Stamp makes an invite carry a pass to the relay, if there is one, of the room with this identity.
func (c Choice) Stamp(token *wire.Token, identity string) {
	if address, err := ParseAddress(c.Address); err == nil {
		token.MeetingKey = RoomKey(identity)
		token.Relay = address.passFor(token.MeetingKey).Encode()
	}
}

// CheckChoice reports why s is neither an address nor Off.
func CheckChoice(s string) error {
	if s == Off {
		return nil
	}
	_, err := ParseAddress(s)
	return err
}
