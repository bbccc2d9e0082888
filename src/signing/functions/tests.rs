//! Every function, against values that were worked out elsewhere.
