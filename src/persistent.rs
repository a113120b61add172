//! Collections whose copies share their structure. The only module that names `im`.

pub(crate) type Vector<T> = im::Vector<T>;
pub(crate) type Map<K, V> = im::HashMap<K, V, std::hash::BuildHasherDefault<rustc_hash::FxHasher>>;
