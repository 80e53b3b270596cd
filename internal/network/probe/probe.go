// Package probe asks who is at an invite's addresses, without asking to be let in.
package probe

import (
	"context"
	"crypto/ed25519"
	"errors"

	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Hello returns the greeting of a process in the token's room. It shows neither the invite nor this device's key.
func Hello(ctx context.Context, token wire.Token) (wire.Hello, error) {
	host, err := transport.New()
	if err != nil {
		return wire.Hello{}, err
	}
	defer host.Close() //nolint:errcheck // it held nothing
	var addrs []transport.Address
	for _, s := range token.Addrs {
		if addr, err := transport.ParsePeer(s); err == nil {
			addrs = append(addrs, addr)
		}
	}
	resolved, err := transport.Resolve(ctx, addrs...)
	if err != nil {
		return wire.Hello{}, err
	}
	id, err := host.Identify(ctx, resolved)
	if err != nil {
		return wire.Hello{}, err
	}
	conn, err := host.Dial(ctx, id, resolved)
	if err != nil {
		return wire.Hello{}, err
	}
	link := protocol.ID(wire.LinkProtocol)
	if token.Folder {
		link = wire.FolderLinkProtocol
	}
	s, err := transport.OpenStream(ctx, conn, link)
	if err != nil {
		return wire.Hello{}, err
	}
	defer context.AfterFunc(ctx, func() { _ = s.Reset() })()
	_, throwaway, err := ed25519.GenerateKey(nil)
	if err != nil {
		return wire.Hello{}, err
	}
	room := wire.RoomID(token.Room)
	if _, err := s.Write(wire.Encode(wire.Binding{Room: room, From: host.ID(), To: id}.Hello("", throwaway, nil, nil)).Bytes()); err != nil {
		return wire.Hello{}, err
	}
	f, err := wire.ReadFrame(s, func() int { return wire.MaxStrangerFrame })
	if err != nil {
		return wire.Hello{}, err
	}
	hello, err := wire.Decode[wire.Hello](f)
	if err == nil && !(wire.Binding{Room: room, From: id, To: host.ID()}).Signed(hello.Device, hello.Signature) {
		err = errors.New("the device's signature is not for this link")
	}
	return hello, err
}
