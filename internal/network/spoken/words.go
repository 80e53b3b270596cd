package spoken

import (
	"strings"
	"sync"
)

// words are 576 everyday things. None sounds like another of them, or has two usual spellings.
// A later release may add words, but must keep these, since it refuses a code with a word that it does not know.
var words = sync.OnceValue(func() []string {
	return strings.Fields(`
acorn actor airport album alley almond amber anchor angel ankle antler anvil apple apricot apron arctic
arena arrow artist atlas attic autumn avocado baby bacon badger bagel baker balcony balloon bamboo banana
bandage banjo barber barley barrel basket bathtub battery beaver bedroom beetle beehive bench bicycle biscuit bishop
blanket blizzard blossom bonfire bonus border bottle boxer bracelet branch breakfast brick bridge broccoli bronze broom
bubble bucket buffalo bugle bundle bunny burger butter button cabbage cabin cactus camel camera campus canal
candle canoe canyon captain caramel cargo carpet carrot cartoon cashew castle cavern celery cement chalk channel
chapter cheddar cherry chestnut chicken chimney cinema circle circus citrus clarinet cliff clock cloud clover clown
cobra coconut coffee comet compass concert condor copper corner costume cottage cotton cousin cowboy coyote crater
crayon cricket crocodile crystal cucumber cupcake curtain cushion daisy dancer denim dentist diamond dinner dinosaur doctor
dolphin domino donkey doorbell dragon drawer drizzle drummer eagle earring eclipse elbow elephant emerald empire engine
envelope eraser evening fabric factory falcon family farmer feather fence ferret festival fiddle finger firefly flag
flamingo flannel flute folder football forest fork fossil fountain fox freckle freezer friday frog frost funnel
galaxy garage garden garlic gazelle gecko ghost giant ginger giraffe glacier glitter globe glove goblin goldfish
goose gorilla granite grape gravel griffin guitar gutter habit hallway hammer hammock hamster harvest hazel hedgehog
helmet herring hiccup highway hippo hockey holiday honey horizon hornet hospital hotel hunter husky iceberg igloo
insect island ivory jacket jaguar jasmine jelly jigsaw journal judge juggler juice jumbo jungle juniper jupiter
kangaroo kayak kennel ketchup kettle keyboard kingdom kitchen kitten kiwi koala ladder lagoon lamp lantern laptop
laser laundry lava lemon lentil leopard lettuce library lighthouse lily lion lizard llama lobster locket lollipop
lotus luggage lumber lunch machine magic magnet mailbox mammoth mango mansion maple marble market mascot mattress
meadow melody melon mermaid meteor midnight mirror monday monkey monster moon morning mosaic mosquito motor mountain
muffin museum mushroom music mustard napkin nectar needle neptune nest nickel ninja noodle notebook nugget nurse
nutmeg oasis oatmeal ocean octopus office olive onion opera orange orbit orchard organ ostrich otter oven
owl oxygen oyster paddle painter palace pancake panda panther papaya paper parade parrot parsley passport pasta
peach peacock peanut pebble pelican pencil penguin pepper perfume piano pickle picnic pigeon pillow pilot pineapple
pirate pizza planet plastic plum pocket poem pony poodle popcorn poster potato pretzel prince printer pudding
puffin pumpkin puppet purple puzzle pyramid python quarter queen quilt rabbit radar radio radish railway rainbow
raisin raven recipe reindeer reptile rhino rhubarb ribbon riddle river robin robot rocket rooster ruby ruler
saddle safari saffron sailor salad salmon sandal sandwich sapphire sardine saturn sausage scarf school scissors scooter
scorpion seagull seaweed sesame shadow shampoo shark shelter sheriff shovel shrimp signal silver singer skeleton sketch
slipper snail snowman soda sofa soldier sparrow spider spinach sponge spoon squid squirrel stadium stamp starfish
statue stomach storm strawberry student sugar suitcase summer sunset surfer sushi swan sweater syrup table taco
tadpole tango taxi teacher teapot temple tennis thimble thunder ticket tiger timber toaster toffee tomato toothbrush
tornado tortoise toucan tractor traffic treasure triangle trombone trophy trumpet tuba tulip tuna turkey turnip turtle
twilight umbrella uncle unicorn uniform vacuum valley vampire vanilla velvet venus village vinegar violin volcano voyage
vulture waffle wagon wallet walnut walrus wardrobe wasp waterfall weasel weekend whistle willow window winter wizard
wolf wombat woodland workshop yacht yellow yoga zebra lemur zigzag zipper zodiac zombie badminton carnival daffodil
`)
})
