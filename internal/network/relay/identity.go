package relay

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/libp2p/go-libp2p/core/crypto"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

const storedFormat = 1

// Identity is what makes a relay's address last. It is all that a relay stores.
type Identity struct {
	Format int    `json:"v"`
	Seed   []byte `json:"seed"`
	Secret []byte `json:"secret"`
}

// NewIdentity draws an Identity.
func NewIdentity() Identity {
	id := Identity{storedFormat, make([]byte, ed25519.SeedSize), make([]byte, secretBytes)}
	rand.Read(id.Seed)
	rand.Read(id.Secret)
	return id
}

// LoadIdentity reads the file at path, and first makes it if there is none.
func LoadIdentity(path string) (Identity, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if err := NewIdentity().create(path); err != nil {
			return Identity{}, fmt.Errorf("cannot write the relay's key: %w", err)
		}
		data, err = os.ReadFile(path)
	}
	if err != nil {
		return Identity{}, fmt.Errorf("cannot read the relay's key: %w", err)
	}
	id, err := parseIdentity(data)
	if err != nil {
		return Identity{}, fmt.Errorf("%s %w", path, err)
	}
	return id, nil
}

func parseIdentity(data []byte) (id Identity, err error) {
	err = json.Unmarshal(data, &id)
	switch {
	case id.Format > storedFormat:
		return Identity{}, errors.New("was written by a newer esbt-edit: upgrade this one")
	case err != nil || len(id.Seed) != ed25519.SeedSize || len(id.Secret) != secretBytes:
		return Identity{}, errors.New("is damaged: restore it, or move it aside to give the relay a new address")
	}
	return id, nil
}

// create links a finished file into place, so that a crash leaves no half of one and two relays agree on one.
func (id Identity) create(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), "relay-*.new")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	if err := errors.Join(json.NewEncoder(file).Encode(id), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Link(file.Name(), path); err == nil || errors.Is(err, fs.ErrExist) {
		return nil
	}
	return os.Rename(file.Name(), path) // a file system without links
}

// Address is the address of this relay at these places. Any past the fourth are left out.
func (id Identity) Address(places []transport.Address) Address {
	public := ed25519.NewKeyFromSeed(id.Seed).Public().(ed25519.PublicKey)
	return Address{Places: places[:min(len(places), MaxPlaces)], publicKey: [publicKeyBytes]byte(public), secret: [secretBytes]byte(id.Secret)}
}

func (id Identity) privateKey() (crypto.PrivKey, error) {
	return crypto.UnmarshalEd25519PrivateKey(ed25519.NewKeyFromSeed(id.Seed))
}
