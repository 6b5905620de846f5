use std::io::{Read, Write};
use std::net::TcpListener;
use std::thread;

use timely::communication::networking::MessageHeader;

use super::*;

const BRIEF: Patience =
    Patience { arrival: Duration::from_secs(2), silence: Duration::from_secs(1) };

/// Runs `job` as each process of a cluster on loopback.
fn each<T: Send>(processes: usize, job: impl Fn(&Cluster) -> T + Sync) -> Vec<T> {
    let ports: Vec<_> = (0..processes).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let hosts: Vec<_> =
        ports.into_iter().map(|port| port.local_addr().unwrap().to_string()).collect();
    let clusters: Vec<_> =
        (0..processes).map(|i| Cluster::new(hosts.clone(), i).unwrap()).collect();
    thread::scope(|scope| {
        let threads: Vec<_> = clusters.iter().map(|cluster| scope.spawn(|| job(cluster))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[track_caller]
fn assert_says(error: Option<Error>, words: &str) {
    let message = error.unwrap().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn hosts_are_checked() {
    assert_eq!(Cluster::parse("# two\r\na:1\r\n\r\n[::1]:2\r\n", 1).unwrap().processes(), 2);
    assert_eq!(Cluster::parse("# two\ra:1\rb:2", 1).unwrap().processes(), 2);
    assert_says(Cluster::parse("", 0).err(), "empty");
    assert_says(Cluster::parse("a:1\nb", 0).err(), "expected host:port");
    assert_says(Cluster::parse("a:0", 0).err(), "expected host:port");
    assert_says(Cluster::parse("a:1\na:1", 0).err(), "same address");
    assert_says(Cluster::parse("a:1", 1).err(), "no process 1");
}

#[test]
fn heartbeats_keep_an_idle_cluster_alive() {
    each(3, |cluster| {
        let links = Links::open(cluster, 1, 0, BRIEF).unwrap();
        links.agree(7).unwrap();
        thread::sleep(BRIEF.silence * 3 / 2);
        links.finish();
        assert!(links.monitor().wait().is_none());
    });
}

#[test]
fn an_absent_peer_is_named() {
    each(3, |cluster| {
        if cluster.process != 1 {
            assert_says(Links::open(cluster, 1, 0, BRIEF).err(), &cluster.name(1));
        }
    });
}

#[test]
fn all_learn_of_another_number_of_threads() {
    each(3, |cluster| {
        let threads = 1 + cluster.process % 2;
        assert_says(Links::open(cluster, threads, 0, BRIEF).err(), "number of threads");
    });
}

#[test]
fn a_silent_peer_is_lost() {
    each(2, |cluster| {
        if cluster.process == 1 {
            return meeting::meet(cluster, 1, 0, BRIEF.arrival).unwrap();
        }
        let links = Links::open(cluster, 1, 0, BRIEF).unwrap();
        assert_says(links.monitor().wait(), "no longer answers");
        Vec::new()
    });
}

#[test]
fn a_message_cut_short_becomes_the_end_of_the_stream() {
    let header = MessageHeader {
        channel: 1,
        source: 1,
        target_lower: 0,
        target_upper: 1,
        length: 200_000,
        seqno: 0,
    };
    let mut message = Vec::new();
    header.write_to(&mut message).unwrap();
    message.resize(header.required_bytes(), 7);
    each(2, |cluster| {
        let mut links = Links::open(cluster, 1, 0, BRIEF).unwrap();
        let peer = 1 - cluster.process;
        let mut link = DataLink::new(links.data[peer].take().unwrap(), peer, links.monitor());
        if cluster.process == 1 {
            return link.write_all(&[&message, &message[..100]].concat()).unwrap();
        }
        let mut received = Vec::new();
        link.read_to_end(&mut received).unwrap();
        let rest = received.strip_prefix(message.as_slice()).unwrap_or(&received);
        let last = MessageHeader::try_read(rest).unwrap();
        assert_eq!((last.length, last.required_bytes()), (0, rest.len()));
        assert_says(links.monitor().failure(), "process 1");
    });
}
