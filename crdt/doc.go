// Package crdt is a replicated text document. Any number of replicas edit at
// once and exchange deltas, which may be lost, repeated or reordered; replicas
// that have met the same edits hold the same text.
//
// It implements the Extended Stern-Brocot Tree of Mechaoui and Imine ("ESBT: A
// Scalable and Deterministic Sequence CRDT for Distributed Collaborative
// Editing"), with runs of characters in a red-black tree. An edit, and a look-up
// of a position or a line, costs O(log n). There are no tombstones: memory and
// saved size follow the text that remains, and deleted text is never sent. So
// the package keeps no history, and it knows nothing of rich text, networks or
// files. It trusts a peer not to give one ID to two different characters.
//
// Edit a [Doc] with [Doc.Insert] and [Doc.Delete], send [Doc.Flush] to the
// others, and [Doc.Merge] what they send. To catch up after a loss, send
// [Doc.Version] and merge the [Doc.Diff] that comes back. A saved document is
// the Diff against the zero [Version]. Positions and lengths count code points.
//
// A Doc is not safe for concurrent use, even by readers alone. A [Delta], a
// [Version] and an [Anchor] are immutable, and safe to share. Their encodings
// start with a format number, and later releases will read them.
//
// # Limits
//
// These are refused with [ErrLimit], and change nothing: an Insert that takes
// the text past [MaxSize]; a path of more than 65,536 steps; an encoded delta of
// more than 80 MiB decompressed, or of more than 2²⁰ runs, steps or ranges.
// [Delta.Split] cuts any delta into pieces that are within them.
//
// Decoding takes memory in proportion to the bytes given, but merging takes what
// the text needs, however well it compressed. Use a [PieceDecoder] to bound that too.
package crdt
