// Makes many calls at once, then streams as many, with gRPC's default settings.
// Any failure or wrong answer ends it. Usage: npm run load -- HOST:PORT COUNT

import { equal } from "node:assert/strict";
import { once } from "node:events";
import { Readable, type Writable } from "node:stream";
import { credentials, Metadata } from "@grpc/grpc-js";
import { type DistanceResponse, QueryStreamRequest, VicinalServiceClient } from "./gen/vicinal/v1/vicinal";

const inFlight = 64;
const client = new VicinalServiceClient(process.argv[2], credentials.createInsecure());
const count = Number(process.argv[3]);
const pair = { source: "1", target: "3", options: undefined };
const options = { deadline: Date.now() + 300_000 };

function distance() {
  return new Promise<DistanceResponse>((resolve, reject) =>
    client.distance(pair, new Metadata(), options, (error, response) => (error ? reject(error) : resolve(response))),
  );
}

async function call() {
  let begun = 0;
  let answered = 0;
  async function caller() {
    while (begun++ < count) {
      equal((await distance()).answer?.distance, 2);
      answered++;
    }
  }
  await Promise.all(Array.from({ length: inFlight }, caller));
  return answered;
}

function* requests() {
  for (let tag = 0n; tag < count; tag++) yield QueryStreamRequest.create({ ...pair, tag });
}

async function stream() {
  const queries = client.queryStream(new Metadata(), options);
  await once(queries, "metadata"); // The server sends these before it is asked anything.
  Readable.from(requests()).pipe(queries as Writable);
  const tags = new Set<bigint>();
  for await (const response of queries) {
    equal(response.answer?.distance, 2);
    tags.add(response.tag);
  }
  return tags.size;
}

async function main() {
  console.log(`called: ${await call()}`);
  console.log(`streamed: ${await stream()}`);
}

main().finally(() => client.close());
